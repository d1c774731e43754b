import type { InstructionSpec } from '../isa/instruction.js';

export interface InstructionCounts {
  /** Instructions that completed, and attempts at untranslatable ones. An EXECUTE and its target are one. */
  readonly total: number;
  readonly untranslatable: number;
  /** How many of the total ran in translated code. */
  readonly translated: number;
  /** Completions, with targets of EXECUTE. Translated code adds to these only under `countByInstruction`. */
  readonly byInstruction: ReadonlyMap<InstructionSpec, number>;
  /** Under `countByInstruction`, the facilities whose additions to older opcodes were used. */
  readonly additions: ReadonlySet<string>;
}

export function sumCounts(list: readonly InstructionCounts[]): InstructionCounts {
  const sum = (name: 'total' | 'untranslatable' | 'translated') => list.reduce((all, counts) => all + counts[name], 0);
  const byInstruction = new Map<InstructionSpec, number>();
  for (const [spec, count] of list.flatMap((counts) => [...counts.byInstruction])) {
    byInstruction.set(spec, (byInstruction.get(spec) ?? 0) + count);
  }
  const additions = new Set(list.flatMap((counts) => [...counts.additions]));
  return {
    total: sum('total'),
    untranslatable: sum('untranslatable'),
    translated: sum('translated'),
    byInstruction,
    additions,
  };
}
