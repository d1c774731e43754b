/** The layout of generated/instructions.json. Every run loads it, so rows share whatever they have in common. */
import type { OpcodeExtensions } from './instruction-set.js';
import type { CpuModel, Facility, InstructionSpec } from './instruction.js';

export type Layout = Pick<InstructionSpec, 'format' | 'length' | 'fields' | 'sizeField'>;
export type Conditions = Pick<InstructionSpec, 'facility' | 'privileged' | 'transaction'>;

/** Numbers are positions in the lists of the same names. */
export type PackedRow = readonly [
  mnemonic: string,
  opcode: string,
  layout: number,
  conditions: number,
  operation: string,
  bindings: readonly number[],
];

export interface TableFile {
  readonly facilities: readonly Facility[];
  readonly models: readonly CpuModel[];
  readonly opcodeExtensions: OpcodeExtensions;
  readonly layouts: readonly Layout[];
  readonly conditions: readonly Conditions[];
  readonly bindings: InstructionSpec['operands'];
  readonly rows: readonly PackedRow[];
}
