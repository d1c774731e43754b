/** A vector as 16 bytes, numbered from the left as the architecture numbers them. */
import { BYTE_POSITIONS, extractLane, shuffle, simd } from '../../ir/simd.js';
import { constant, i64, join, type Value } from '../../ir/value.js';

export const VECTOR_BYTES = 16;

export const zeros = (): Value => constant('v128', 0);
export const and = (left: Value, right: Value): Value => simd('v128.and', left, right);
export const or = (left: Value, right: Value): Value => simd('v128.or', left, right);
export const xor = (left: Value, right: Value): Value => simd('v128.xor', left, right);
export const not = (vector: Value): Value => simd('v128.not', vector);
export const andNot = (left: Value, right: Value): Value => simd('v128.andnot', left, right);
export const anyBit = (vector: Value): Value => simd('v128.any_true', vector);
export const selectBits = (mask: Value, ifOne: Value, ifZero: Value): Value =>
  simd('v128.bitselect', ifOne, ifZero, mask);

export const leftDoubleword = (vector: Value): Value => vector.high.reinterpret();
export const rightDoubleword = (vector: Value): Value => vector.low.reinterpret();

export function fromDoublewords(left: Value, right: Value): Value {
  if (left.constant === undefined || right.constant === undefined) return join(left.reinterpret(), right.reinterpret());
  return constant('v128', (BigInt(left.constant) << 64n) | BigInt.asUintN(64, BigInt(right.constant)));
}

/** Counts and indexes end in byte 7, where a floating-point register ends too. */
export const endingInByte7 = (value: Value): Value => fromDoublewords(value.toUnsigned('i64'), i64(0));
export const byte7 = (vector: Value): Value => extractLane('i8x16', vector, 8);

/** Byte `n` of the result is byte `source(n)` of the 32 in `left` and `right`. */
export function pickBytes(left: Value, right: Value, source: (position: number) => number): Value {
  const lanes = Array.from({ length: VECTOR_BYTES }, (_, lane) => 31 - source(15 - lane));
  return shuffle(right, left, lanes);
}

/** Like `pickBytes`, with the sources in the rightmost five bits of each byte of a vector. */
export function permuteBytes(left: Value, right: Value, sources: Value): Value {
  const lanes = andNot(everyByte(31), sources);
  return or(simd('i8x16.swizzle', right, lanes), simd('i8x16.swizzle', left, xor(lanes, everyByte(16))));
}

/** The 16 bytes that start `offset`, from 0 to 16, into `left` and `right`. */
export function bytesFrom(left: Value, right: Value, offset: Value): Value {
  const { known } = offset;
  if (known !== undefined) return pickBytes(left, right, (position) => position + known);
  return permuteBytes(left, right, simd('i8x16.add', constant('v128', BYTE_POSITIONS), simd('i8x16.splat', offset)));
}

/** Replaces each byte by the table's entry of that number, or by zero if there is none. */
export function lookUp(table: readonly number[], indexes: Value): Value {
  const entries = table.reduceRight((rest, entry) => (rest << 8n) | BigInt(entry), 0n);
  return simd('i8x16.swizzle', constant('v128', entries), indexes);
}

export const everyByte = (byte: number): Value => constant('v128', (((1n << 128n) - 1n) / 0xffn) * BigInt(byte));

/** A byte mask is 16 bits, the leftmost for byte 0. This one has the leftmost bit of each byte. */
export const byteMaskOf = (vector: Value): Value => simd('i8x16.bitmask', vector);

export const ALL_BYTES = 0xffff;

/** The position of the first byte that a byte mask selects, or 16. */
export const firstIn = (byteMask: Value): Value => byteMask.shiftLeft(16).or(0x8000).apply('clz');

/** Ones in the bytes that a byte mask selects. It is scalar so that a constant mask folds. */
export function fromByteMask(byteMask: Value): Value {
  const ones = 0x01010101_01010101n;
  const spread = (bits: Value) => {
    const oneBitPerByte = bits.and(0xff).toUnsigned('i64').multiply(ones).and(0x80402010_08040201n);
    const nonZeroBytes = oneBitPerByte.add(0x7fn * ones).shiftRight(7);
    return nonZeroBytes.and(ones).multiply(0xff);
  };
  return fromDoublewords(spread(byteMask.shiftRight(8)), spread(byteMask));
}
