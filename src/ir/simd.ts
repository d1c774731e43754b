/** WebAssembly's 128-bit operations. Lanes are numbered from the least significant, against the guest's order. */
import { unsigned } from './leb128.js';
import { numberOpcodes, type Type } from './opcodes.js';
import { constant, Value } from './value.js';

const comparisons = 'eq ne lt_s lt_u gt_s gt_u le_s le_u ge_s ge_u';
const saturating = 'add add_sat_s add_sat_u sub sub_sat_s sub_sat_u';
const extremes = 'min_s min_u max_s max_u';
const floatArithmetic = 'abs neg - sqrt add sub mul div min max pmin pmax';
const widening = (name: string, from: string) =>
  `${name}_low_${from}_s ${name}_high_${from}_s ${name}_low_${from}_u ${name}_high_${from}_u`;

const opcodes = numberOpcodes({
  0x0d: 'i8x16: shuffle swizzle splat i16x8: splat i32x4: splat i64x2: splat f32x4: splat f64x2: splat',
  0x15: 'i8x16: extract_lane_s extract_lane_u replace_lane i16x8: extract_lane_s extract_lane_u replace_lane',
  0x1b: 'i32x4: extract_lane replace_lane i64x2: extract_lane replace_lane',
  0x1f: 'f32x4: extract_lane replace_lane f64x2: extract_lane replace_lane',
  0x23: `i8x16: ${comparisons} i16x8: ${comparisons} i32x4: ${comparisons}`,
  0x41: 'f32x4: eq ne lt gt le ge f64x2: eq ne lt gt le ge v128: not and andnot or xor bitselect any_true',
  0x5e: 'f32x4: demote_f64x2_zero f64x2: promote_low_f32x4',
  0x60: 'i8x16: abs neg popcnt all_true bitmask narrow_i16x8_s narrow_i16x8_u f32x4: ceil floor trunc nearest',
  0x6b: `i8x16: shl shr_s shr_u ${saturating} f64x2: ceil floor i8x16: ${extremes} f64x2: trunc i8x16: avgr_u`,
  0x7c: 'i16x8: extadd_pairwise_i8x16_s extadd_pairwise_i8x16_u i32x4: extadd_pairwise_i16x8_s extadd_pairwise_i16x8_u',
  0x80: `i16x8: abs neg q15mulr_sat_s all_true bitmask narrow_i32x4_s narrow_i32x4_u ${widening('extend', 'i8x16')}`,
  0x8b: `i16x8: shl shr_s shr_u ${saturating} f64x2: nearest i16x8: mul ${extremes} - avgr_u`,
  0x9c: `i16x8: ${widening('extmul', 'i8x16')}`,
  0xa0: `i32x4: abs neg - all_true bitmask - - ${widening('extend', 'i16x8')} shl shr_s shr_u add - - sub`,
  0xb5: `i32x4: mul ${extremes} dot_i16x8_s - ${widening('extmul', 'i16x8')}`,
  0xc0: `i64x2: abs neg - all_true bitmask - - ${widening('extend', 'i32x4')} shl shr_s shr_u add - - sub`,
  0xd5: `i64x2: mul eq ne lt_s gt_s le_s ge_s ${widening('extmul', 'i32x4')}`,
  0xe0: `f32x4: ${floatArithmetic} f64x2: ${floatArithmetic}`,
  0xf8: 'i32x4: trunc_sat_f32x4_s trunc_sat_f32x4_u f32x4: convert_i32x4_s convert_i32x4_u',
  0xfc: 'i32x4: trunc_sat_f64x2_s_zero trunc_sat_f64x2_u_zero f64x2: convert_low_i32x4_s convert_low_i32x4_u',
  0x105: 'f32x4: relaxed_madd - f64x2: relaxed_madd',
});

/** Each byte holds its own distance from the most significant. */
export const BYTE_POSITIONS = 0x00010203_04050607_08090a0b_0c0d0e0fn;

export type Shape = 'i8x16' | 'i16x8' | 'i32x4' | 'i64x2' | 'f32x4' | 'f64x2';

function operation(name: string, type: Type, inputs: Value[], immediates: readonly number[] = []): Value {
  const opcode = opcodes.get(name);
  if (opcode === undefined) throw new TypeError(`WebAssembly has no ${name}`);
  return new Value(name, type, inputs, [0xfd, ...unsigned(opcode), ...immediates]);
}

/** An operation by its name in the specification, such as `i32x4.add`. */
export function simd(name: string, ...inputs: Value[]): Value {
  return operation(name, /(true|bitmask)$/.test(name) ? 'i32' : 'v128', inputs);
}

/** Narrow lanes are zero-extended to `i32`. */
export function extractLane(shape: Shape, vector: Value, lane: number): Value {
  if (shape === 'i8x16' || shape === 'i16x8') return operation(`${shape}.extract_lane_u`, 'i32', [vector], [lane]);
  return operation(`${shape}.extract_lane`, shape.slice(0, 3) as Type, [vector], [lane]);
}

export function replaceLane(shape: Shape, vector: Value, lane: number, value: Value): Value {
  return operation(`${shape}.replace_lane`, 'v128', [vector, value], [lane]);
}

/** Byte `n` of the result is byte `lanes[n]` of `first`, or from 16 on, of `second`. */
export function shuffle(first: Value, second: Value, lanes: readonly number[]): Value {
  return operation('i8x16.shuffle', 'v128', [first, second], lanes);
}

/** Selects the `count` most significant bytes, from none to all 16. */
export function leftmostBytes(count: Value): Value {
  return simd('i8x16.gt_s', simd('i8x16.splat', count), constant('v128', BYTE_POSITIONS));
}
