/**
 * The layouts of the generated tables. Every run loads instructions.json, so its rows share whatever they have in
 * common. Only the assembler and the disassembler load language.json.
 */
import type { Format } from './format.js';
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

/** What an extended mnemonic gives to fields: bits, or the name of the field to copy. */
export type Presets = Readonly<Record<string, number | string>>;

/** The disassembler prints this spelling rather than its equals, but only while each field is below its limit. */
export type Preference = Readonly<Record<string, number>>;

export type PackedMnemonic = readonly [
  mnemonic: string,
  instruction: number,
  presets: Presets,
  /** Empty where it is the instruction's own, less the preset fields. */
  syntax: string,
  facility: string,
  preference?: Preference,
];

export interface LanguageFile {
  readonly formats: readonly Format[];
  /** The syntax of each instruction. */
  readonly syntaxes: readonly string[];
  readonly extendedMnemonics: readonly PackedMnemonic[];
  readonly insnFormats: readonly { readonly name: string; readonly format: string; readonly syntax: string }[];
}
