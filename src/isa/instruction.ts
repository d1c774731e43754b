/** The instruction specs of isa-specs/ as types, and the format information that decoding yields. */

/** A run of instruction bits. Bit 0 is the leftmost. */
export interface BitRange {
  readonly start: number;
  readonly length: number;
}

/**
 * A named field: its pieces joined, the most significant first. A long displacement is DH then DL, and a vector
 * register is its RXB bit then its four-bit field, so nothing after the decoder knows that either was split.
 */
export interface Field {
  readonly pieces: readonly BitRange[];
  readonly signed: boolean;
}

/** Where an operand comes from. Strings name fields of the instruction. */
export type OperandSource =
  | { readonly kind: 'field'; readonly field: string }
  | { readonly kind: 'storage'; readonly base: string; readonly displacement: string; readonly index?: string }
  | { readonly kind: 'relative'; readonly field: string }
  | { readonly kind: 'literal'; readonly value: number | string };

/** One `role=source:type` of a row's `operands` column. The operation receives it under the name `role`. */
export interface OperandBinding {
  readonly role: string;
  readonly source: OperandSource;
  readonly type?: string;
}

/** Where transactional execution refuses an instruction. */
export type TransactionRestriction =
  /** In every transaction. */
  | 'always'
  /** In a constrained transaction. */
  | 'constrained'
  /** Where the F control is off, which includes every constrained transaction. */
  | 'float'
  /** Where the A control is off. */
  | 'access';

export interface InstructionSpec {
  /** The position in the instruction table. It is not stable between builds. */
  readonly index: number;
  readonly mnemonic: string;
  /** Hexadecimal, in upper case, with any extension appended: `1A`, `A7A`, `E318`. */
  readonly opcode: string;
  readonly format: string;
  readonly length: 2 | 4 | 6;
  /** The fields that this instruction uses, under the architecture's names: `R1`, `V2`, `D2`, `RI2`, `M3`, `L1`. */
  readonly fields: Readonly<Record<string, Field>>;
  /** The four-bit field that selects an element size or a floating-point format, where there is one. */
  readonly sizeField?: string;
  readonly facility: string;
  readonly privileged: boolean;
  readonly transaction: readonly TransactionRestriction[];
  /** The name of its operation in semantics/. Absent where emu does not implement the instruction. */
  readonly operation?: string;
  readonly operands: readonly OperandBinding[];
}

/** What the decoder makes of an instruction. */
export interface FormatInformation {
  readonly spec: InstructionSpec;
  /** The instruction as a 48-bit number, left-aligned and padded with zeros. */
  readonly bits: number;
  /** Field values, sign-extended where signed. Lengths and relative offsets are as encoded. */
  readonly fields: Readonly<Record<string, number>>;
  /** The value of the spec's `sizeField`, or 0. With the opcode it makes the tag of a simulation program. */
  readonly size: number;
}

export interface Facility {
  /** The short name that rows and options use: `vx`. */
  readonly name: string;
  /** The name that messages use: `miscellaneous-instruction-extensions 2`. */
  readonly title: string;
  /** Its bits in the facility list. */
  readonly bits: readonly number[];
  /** Its bits in Linux's AT_HWCAP. */
  readonly hardwareCapabilities: number;
  readonly requires: readonly string[];
  readonly firstModel: string;
}

export interface CpuModel {
  readonly name: string;
  /** Other accepted names, such as `arch11`. */
  readonly aliases: readonly string[];
  /** Linux's AT_PLATFORM. */
  readonly platform: string;
  /** The machine type that /proc/cpuinfo shows. */
  readonly machineType: string;
  /** Every facility that the model has, inherited ones included. */
  readonly facilities: readonly string[];
}
