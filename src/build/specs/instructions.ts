/** Reads the instruction rows. */
import { checkOpcode, layoutOf, type Format } from '../../isa/format.js';
import { findConflict, type OpcodeExtensions } from '../../isa/instruction-set.js';
import type { BitRange, Facility, InstructionSpec, TransactionRestriction } from '../../isa/instruction.js';
import { parseSyntax } from '../../isa/syntax.js';
import { parseBindings } from './bindings.js';
import { blaming } from './spec-error.js';
import { readTable, tableFilesIn } from './table.js';

const COLUMNS = [
  'mnemonic',
  'opcode',
  'format',
  'syntax',
  'facility',
  'restrictions',
  'operation',
  'operands',
] as const;
const TRANSACTION_RESTRICTIONS: readonly TransactionRestriction[] = ['always', 'constrained', 'float', 'access'];

export interface InstructionRows {
  readonly instructions: readonly InstructionSpec[];
  /** The `syntax` cell of each instruction. */
  readonly syntaxes: readonly string[];
  readonly opcodeExtensions: OpcodeExtensions;
}

function parseRestrictions(cell: string): Pick<InstructionSpec, 'privileged' | 'transaction'> {
  const known = ['privileged', ...TRANSACTION_RESTRICTIONS];
  const words: string[] = cell.match(/\S+/g) ?? [];
  const unknown = words.find((word) => !known.includes(word));
  if (unknown) throw new RangeError(`unknown restriction '${unknown}': expected ${known.join(', ')}`);
  return {
    privileged: words.includes('privileged'),
    transaction: TRANSACTION_RESTRICTIONS.filter((restriction) => words.includes(restriction)),
  };
}

export function readInstructions(
  folder: string,
  formats: ReadonlyMap<string, Format>,
  facilities: readonly Facility[],
): InstructionRows {
  const instructions: InstructionSpec[] = [];
  const syntaxes: string[] = [];
  const opcodeExtensions: Record<number, BitRange | undefined> = {};

  function add(cells: Readonly<Record<(typeof COLUMNS)[number], string>>): void {
    const { mnemonic, opcode, facility, operation } = cells;
    if (!/^[a-z][a-z0-9]*$/.test(mnemonic)) throw new RangeError(`'${mnemonic}' is not a lower-case mnemonic`);
    if (!facilities.some(({ name }) => name === facility)) throw new RangeError(`unknown facility '${facility}'`);
    if (cells.operands && !operation) throw new RangeError('the row has operands but no operation');
    const format = formats.get(cells.format);
    if (!format) throw new RangeError(`unknown format '${cells.format}'`);
    checkOpcode(opcode, format);

    const layout = layoutOf(format, parseSyntax(cells.syntax));
    const spec = {
      index: instructions.length,
      mnemonic,
      opcode,
      ...layout,
      facility,
      ...parseRestrictions(cells.restrictions),
      operation: operation || undefined,
      operands: parseBindings(cells.operands, layout.fields),
    };
    const conflict = findConflict(instructions, opcodeExtensions, spec, format.opcodeExtension);
    if (conflict) throw new RangeError(conflict);
    instructions.push(spec);
    syntaxes.push(cells.syntax);
    opcodeExtensions[parseInt(opcode.slice(0, 2), 16)] = format.opcodeExtension;
  }

  for (const file of tableFilesIn(folder)) {
    for (const { place, cells } of readTable(file, COLUMNS)) blaming(place, () => add(cells));
  }
  return { instructions, syntaxes, opcodeExtensions };
}
