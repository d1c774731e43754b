/** Shifts and rotations, of each element or of the whole vector. */
import { i32, type Value } from '../../ir/value.js';
import type { Operand } from '../operand.js';
import { operation } from '../operation.js';
import { and, byte7, bytesFrom, lookUp, or, selectBits, VECTOR_BYTES, zeros } from './bytes.js';
import { bytes, DOUBLEWORD, doublewords, type Elements, elementwise, halfwords, UP_TO_DOUBLEWORD } from './elements.js';
import { allowOnly } from './flags.js';

/** Shifts every element by one count, which is taken modulo the element's bits. */
type Shift = (elements: Elements, vector: Value, count: Value) => Value;

const left: Shift = (elements, vector, count) => elements.apply('shl', vector, count);
const rightLogical: Shift = (elements, vector, count) => elements.apply('shr_u', vector, count);
const rightArithmetic: Shift = (elements, vector, count) => elements.apply('shr_s', vector, count);
const rotate: Shift = (elements, vector, count) =>
  or(left(elements, vector, count), rightLogical(elements, vector, count.negate()));

const byOneCount = (shift: Shift) =>
  elementwise(UP_TO_DOUBLEWORD, (elements, { source, count }) => shift(elements, source.value, count.value));

export const vectorElementShiftLeft = byOneCount(left);
export const vectorElementShiftRightLogical = byOneCount(rightLogical);
export const vectorElementShiftRightArithmetic = byOneCount(rightArithmetic);
export const vectorElementRotate = byOneCount(rotate);

/** WebAssembly has no shift with a count for each lane. So take one step for each element, or for each bit of a count. */
const byOwnCounts = (shift: Shift) =>
  elementwise(UP_TO_DOUBLEWORD, (elements, { source, counts }) => {
    if (elements.size === DOUBLEWORD) {
      const [first, second] = [0, 1].map((index) =>
        shift(elements, source.value, elements.get(counts.value, i32(index)).low),
      );
      return elements.pick(first, second, (index) => 3 * index);
    }
    let result = source.value;
    for (let distance = 1; distance < elements.bits; distance *= 2) {
      const bit = elements.every(distance);
      const moves = elements.apply('eq', and(counts.value, bit), bit);
      result = selectBits(moves, shift(elements, result, i32(distance)), result);
    }
    return result;
  });

export const vectorElementShiftLeftByVector = byOwnCounts(left);
export const vectorElementShiftRightLogicalByVector = byOwnCounts(rightLogical);
export const vectorElementShiftRightArithmeticByVector = byOwnCounts(rightArithmetic);
export const vectorElementRotateByVector = byOwnCounts(rotate);

export const vectorElementRotateAndInsert = elementwise(UP_TO_DOUBLEWORD, (elements, { target, source, mask, count }) =>
  selectBits(mask.value, rotate(elements, source.value, count.number), target.value),
);

/** What a right shift brings in. */
type Fill = (vector: Value) => Value;

const signs: Fill = (vector) => bytes.replicate(bytes.apply('shr_s', vector, 7), i32(0));

/** The count is in bits, and those short of a byte are ignored. */
const wholeBytes = (count: Operand) => byte7(count.value).shiftRight(3).and(15);

export const vectorShiftLeftByByte = operation((_, { target, source, count }) => {
  target.write(bytesFrom(source.value, zeros(), wholeBytes(count)));
});

const shiftRightByByte = (fill: Fill) =>
  operation((_, { target, source, count }) => {
    target.write(bytesFrom(fill(source.value), source.value, i32(VECTOR_BYTES).subtract(wholeBytes(count))));
  });

export const vectorShiftRightLogicalByByte = shiftRightByByte(zeros);
export const vectorShiftRightArithmeticByByte = shiftRightByByte(signs);

/**
 * Shifts each pair of bytes, one from `high` and one from `low`, by its own count of 0 to 7, and keeps one byte.
 * Before vector enhancements 2 the result was unpredictable unless all the counts were equal.
 */
function shiftPairs(direction: 'left' | 'right', high: Value, low: Value, counts: Value): Value {
  const powers = [1, 2, 4, 8, 16, 32, 64, 128];
  const factors = lookUp(direction === 'left' ? powers : powers.reverse(), and(counts, bytes.every(7)));
  const [first, second] = (['high', 'low'] as const).map((half) => {
    const products = halfwords.apply('mul', bytes.merge(half, high, low), bytes.widen(half, 'u', factors));
    return halfwords.apply('shr_u', products, direction === 'left' ? 8 : 7);
  });
  return bytes.halves('low', first, second);
}

export const vectorShiftLeft = operation((_, { target, source, counts }) => {
  target.write(shiftPairs('left', source.value, bytesFrom(source.value, zeros(), i32(1)), counts.value));
});

const shiftRight = (fill: Fill) =>
  operation((_, { target, source, counts }) => {
    const preceding = bytesFrom(fill(source.value), source.value, i32(VECTOR_BYTES - 1));
    target.write(shiftPairs('right', preceding, source.value, counts.value));
  });

export const vectorShiftRightLogical = shiftRight(zeros);
export const vectorShiftRightArithmetic = shiftRight(signs);

export const vectorShiftLeftDoubleByByte = operation((_, { target, high, low, count }) => {
  target.write(bytesFrom(high.value, low.value, count.number.and(15)));
});

/** The bits that cross between doublewords move in two steps, because a count of 64 would mean 0. */
const shiftDoubleByBit = (kept: 'high' | 'low', shift: Shift, opposite: Shift) =>
  operation((cpu, operands) => {
    const { target, high, low, count } = operands;
    allowOnly(cpu, count, 7);
    const neighbours = opposite(doublewords, bytesFrom(high.value, low.value, i32(8)), i32(1));
    const crossing = opposite(doublewords, neighbours, i32(63).subtract(count.number));
    target.write(or(shift(doublewords, operands[kept].value, count.number), crossing));
  });

export const vectorShiftLeftDoubleByBit = shiftDoubleByBit('high', left, rightLogical);
export const vectorShiftRightDoubleByBit = shiftDoubleByBit('low', rightLogical, left);
