/** Reads extended-mnemonics.table, and expands its patterns with the parts in suffixes.yaml. */
import { z } from 'zod';
import { widthOf } from '../../isa/fields.js';
import type { Facility, InstructionSpec } from '../../isa/instruction.js';
import { fieldsOf, parseSyntax } from '../../isa/syntax.js';
import type { PackedMnemonic, Preference, Presets } from '../../isa/table-file.js';
import { blaming } from './spec-error.js';
import { readTable } from './table.js';
import { readEntries } from './yaml-file.js';

const COLUMNS = ['mnemonic', 'instruction', 'fields', 'syntax', 'facility', 'preferred'] as const;

type SuffixSets = ReadonlyMap<string, Readonly<Record<string, number>>>;

interface Spelling {
  readonly mnemonic: string;
  readonly presets: Presets;
}

const withBits = (presets: Presets, field: string, bits: number): Presets => ({
  ...presets,
  [field]: Number(presets[field] ?? 0) | bits,
});

/** Each assignment of a suffix set consumes the leftmost braces that remain. */
function assign({ mnemonic, presets }: Spelling, assignment: string, sets: SuffixSets): Spelling[] {
  const [field, value] = assignment.split('=');
  if (/^\d+$/.test(value)) return [{ mnemonic, presets: withBits(presets, field, Number(value)) }];
  if (/^[A-Z]\d$/.test(value)) return [{ mnemonic, presets: { ...presets, [field]: value } }];

  const set = sets.get(value);
  if (!set) throw new RangeError(`'${assignment}' assigns neither a number, a field nor a set of suffixes`);
  const braces = /\{(.*?)\}/.exec(mnemonic);
  if (!braces) throw new RangeError(`the mnemonic has no braces for '${assignment}'`);
  return (braces[1] === '*' ? Object.keys(set) : braces[1].split(',')).map((suffix) => {
    if (!Object.hasOwn(set, suffix)) throw new RangeError(`the set ${value} has no suffix '${suffix}'`);
    return { mnemonic: mnemonic.replace(braces[0], suffix), presets: withBits(presets, field, set[suffix]) };
  });
}

function checkFields(spec: InstructionSpec, presets: Presets, syntax: string): void {
  const copied = Object.values(presets).filter((value) => typeof value === 'string');
  for (const name of [...Object.keys(presets), ...copied, ...parseSyntax(syntax).operands.flatMap(fieldsOf)]) {
    if (!Object.hasOwn(spec.fields, name)) throw new RangeError(`${spec.mnemonic} has no field ${name}`);
    if (Number(presets[name]) >= 2 ** widthOf(spec.fields[name])) {
      throw new RangeError(`${presets[name]} does not fit in ${name}`);
    }
  }
}

function parsePreference(cell: string, spec: InstructionSpec): Preference {
  if (cell === 'always') return {};
  const [, field, limit] = /^(\w+)<(\d+)$/.exec(cell) ?? [];
  if (!Object.hasOwn(spec.fields, field)) throw new RangeError(`'${cell}' is neither 'always' nor field<limit`);
  return { [field]: Number(limit) };
}

export function readExtendedMnemonics(
  files: { readonly table: string; readonly suffixes: string },
  instructions: readonly InstructionSpec[],
  facilities: readonly Facility[],
): PackedMnemonic[] {
  const entries = readEntries(files.suffixes, z.record(z.string(), z.int().nonnegative()));
  const sets: SuffixSets = new Map(entries.map(({ name, value }) => [name, value]));
  const taken = new Set(instructions.map((spec) => spec.mnemonic));

  function expand(cells: Readonly<Record<(typeof COLUMNS)[number], string>>): PackedMnemonic[] {
    const spec = instructions.find(({ mnemonic }) => mnemonic === cells.instruction);
    if (!spec) throw new RangeError(`unknown instruction '${cells.instruction}'`);
    const facility = cells.facility || spec.facility;
    if (!facilities.some(({ name }) => name === facility)) throw new RangeError(`unknown facility '${facility}'`);

    let spellings: Spelling[] = [{ mnemonic: cells.mnemonic, presets: {} }];
    for (const assignment of cells.fields.match(/\S+/g) ?? []) {
      spellings = spellings.flatMap((spelling) => assign(spelling, assignment, sets));
    }
    return spellings.map(({ mnemonic, presets }) => {
      if (!/^[a-z][a-z0-9]*$/.test(mnemonic)) throw new RangeError(`'${mnemonic}' is not a lower-case mnemonic`);
      if (taken.has(mnemonic)) throw new RangeError(`the mnemonic ${mnemonic} is defined twice`);
      taken.add(mnemonic);
      checkFields(spec, presets, cells.syntax);
      const packed = [mnemonic, spec.index, presets, cells.syntax, facility] as const;
      return cells.preferred ? [...packed, parsePreference(cells.preferred, spec)] : packed;
    });
  }

  return readTable(files.table, COLUMNS).flatMap(({ place, cells }) => blaming(place, () => expand(cells)));
}
