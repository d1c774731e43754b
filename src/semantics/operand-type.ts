import type { InstructionSpec } from '../isa/instruction.js';

/** What the `:type` of an operand in a row means. isa-specs/README.md lists them. */
export interface OperandType {
  readonly kind: 'integer' | 'float' | 'access' | 'vector';
  readonly bits: number;
  readonly signed: boolean;
  /** For an integer in a general register, how many bits lie to its right. */
  readonly shift: number;
}

const integer = (bits: number, shift = 0, signed = false): OperandType => ({ kind: 'integer', bits, signed, shift });
const other = (kind: OperandType['kind'], bits: number): OperandType => ({ kind, bits, signed: false, shift: 0 });

const types: Record<string, OperandType | undefined> = {
  64: integer(64),
  32: integer(32),
  16: integer(16),
  8: integer(8),
  s32: integer(32, 0, true),
  s16: integer(16, 0, true),
  s8: integer(8, 0, true),
  high: integer(32, 32),
  hh: integer(16, 48),
  hl: integer(16, 32),
  lh: integer(16, 16),
  f32: other('float', 32),
  f64: other('float', 64),
  f128: other('float', 128),
  access: other('access', 32),
  vector: other('vector', 128),
};

export function operandType(name: string | undefined): OperandType | undefined {
  if (name !== undefined && !types[name]) throw new TypeError(`unknown operand type ${name}`);
  return name === undefined ? undefined : types[name];
}

/** An instruction computes in 64 bits if any of its integer operands has that many, and else in 32. */
export function integerWidth(spec: InstructionSpec): 32 | 64 {
  return spec.operands.some(({ type }) => type === '64') ? 64 : 32;
}
