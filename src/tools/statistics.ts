import type { Kernel } from '../linux/kernel.js';

/** What `--stats-file` writes. */
export interface Statistics {
  readonly version: 1;
  readonly exitStatus: number;
  readonly instructions: {
    readonly total: number;
    readonly compatible: number;
    readonly extended: number;
    readonly untranslatable: number;
    /** How many ran in translated code. */
    readonly translated: number;
  };
  /** The uses of each simulation program. */
  readonly simulated: Readonly<Record<string, number>>;
  readonly unknownSystemCalls: Readonly<Record<string, number>>;
}

const mostFirst = (counts: Iterable<readonly [string, number]>) =>
  Object.fromEntries(
    [...counts].sort(([leftName, left], [rightName, right]) => right - left || (leftName < rightName ? -1 : 1)),
  );

export function collectStatistics(kernel: Kernel, exitStatus: number): Statistics {
  const { total, untranslatable, translated, byInstruction } = kernel.counts;
  const simulated = [...byInstruction].filter(([spec]) => kernel.monitor.isExtended(spec));
  const extended = simulated.reduce((sum, [, count]) => sum + count, 0);
  return {
    version: 1,
    exitStatus,
    instructions: { total, compatible: total - extended - untranslatable, extended, untranslatable, translated },
    simulated: mostFirst(simulated.map(([spec, count]) => [spec.mnemonic, count])),
    unknownSystemCalls: mostFirst(kernel.unknownSystemCalls),
  };
}

function section(title: string, counts: Readonly<Record<string, number>>): string[] {
  const row = ([name, count]: [string, number]) => `  ${name.padEnd(24)}${count.toLocaleString('en-US').padStart(16)}`;
  const rows = Object.entries(counts).map(row);
  return rows.length > 0 ? [title, ...rows] : [];
}

export function describeStatistics(statistics: Statistics): string[] {
  return [
    ...section('instructions', statistics.instructions),
    ...section('simulated', statistics.simulated),
    ...section('unknown system calls', statistics.unknownSystemCalls),
  ];
}
