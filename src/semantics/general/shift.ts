/** Shifts, rotations and bit counts. */
import { i32, i64, join, select, type Value } from '../../ir/value.js';
import { type Condition, nonZero, sign, unsignedComparison, withOverflow } from '../condition.js';
import type { Operand } from '../operand.js';
import { operation } from '../operation.js';

const SIGN_BIT = 1n << 63n;

/** Gives the result, and the condition code if the shift sets one. The count is 0 to 63, whatever the width. */
type Shift = (value: Value, count: Value) => [result: Value, condition?: Condition];

const unlessEmptied = (shifted: Value, count: Value) =>
  shifted.bits === 64 ? shifted : select(count.above(31), 0, shifted);

const leftLogical: Shift = (value, count) => [unlessEmptied(value.shiftLeft(count), count)];
const rightLogical: Shift = (value, count) => [unlessEmptied(value.shiftRight(count), count)];

const rightArithmetic: Shift = (value, count) => {
  const result = value.shiftRightSigned(value.bits === 64 ? count : select(count.above(31), 31, count));
  return [result, sign(result)];
};

/** The sign stays, and it is an overflow to shift out a bit that differs from it. */
const leftArithmetic: Shift = (value, count) => {
  const aligned = value.bits === 64 ? value : join(value, i32(0));
  const shifted = aligned.shiftLeft(count);
  const signed = shifted.and(~SIGN_BIT).or(aligned.and(SIGN_BIT));
  const result = value.bits === 64 ? signed : signed.high;
  return [result, withOverflow(result, shifted.shiftRightSigned(count).differsFrom(aligned))];
};

const countFrom = (operand: Operand) => operand.address.low.and(63);

const single = (shift: Shift) =>
  operation((cpu, { target, source, count }) => {
    const [result, condition] = shift(source.value, countFrom(count));
    target.write(result);
    if (condition) cpu.conditionWithOverflow(condition);
  });

const double = (shift: Shift) =>
  operation((cpu, { pair, count }) => {
    const odd = pair.partner;
    const [result, condition] = shift(join(pair.value, odd.value), countFrom(count));
    pair.write(result.high);
    odd.write(result.low);
    if (condition) cpu.conditionWithOverflow(condition);
  });

export const shiftLeft = single(leftArithmetic);
export const shiftRight = single(rightArithmetic);
export const shiftLeftLogical = single(leftLogical);
export const shiftRightLogical = single(rightLogical);
export const shiftLeftDouble = double(leftArithmetic);
export const shiftRightDouble = double(rightArithmetic);
export const shiftLeftDoubleLogical = double(leftLogical);
export const shiftRightDoubleLogical = double(rightLogical);
export const rotateLeft = single((value, count) => [value.rotateLeft(count)]);

/** In the field that gives the first selected bit: test only. In the one that gives the last: zero the other bits. */
const isFlagged = (position: Operand) => position.number.and(0x80).isNonZero();

/** Keeps, of `ones`, the bits from `start` to `end`, counting from the left and wrapping round. */
function selectedBits(ones: Value, start: Operand, end: Operand): Value {
  const [first, last] = [start, end].map(({ number }) => number.and(ones.bits - 1));
  const [fromFirst, toLast] = [ones.shiftRight(first), ones.shiftLeft(last.xor(ones.bits - 1))];
  return select(first.above(last), fromFirst.or(toLast), fromFirst.and(toLast));
}

function insertBits(target: Value, selected: Value, mask: Value, end: Operand): Value {
  return target.and(select(isFlagged(end), 0, mask.invert())).or(selected);
}

const rotateThenInsertDoubleword = (setsCondition: boolean) =>
  operation((cpu, { target, source, start, end, count }) => {
    const mask = selectedBits(i64(-1), start, end);
    const result = insertBits(target.value, source.value.rotateLeft(count.number).and(mask), mask, end);
    target.write(result);
    if (setsCondition) cpu.conditionFrom(sign(result));
  });

/** A further rotation brings the word in question to the right. */
const rotateThenInsertWord = (further: number) =>
  operation((_, { target, source, start, end, count }) => {
    const mask = selectedBits(i32(-1), start, end);
    const selected = source.value.rotateLeft(count.number.add(further)).and(mask.toUnsigned('i64')).low;
    target.write(insertBits(target.value.low, selected, mask, end));
  });

export const rotateThenInsert = rotateThenInsertDoubleword(true);
export const rotateThenInsertKeepingCondition = rotateThenInsertDoubleword(false);
export const rotateThenInsertHigh = rotateThenInsertWord(32);
export const rotateThenInsertLow = rotateThenInsertWord(0);

const rotateThenCombine = (combine: (target: Value, rotated: Value, mask: Value) => Value) =>
  operation((cpu, { target, source, start, end, count }) => {
    const mask = selectedBits(i64(-1), start, end);
    const result = combine(target.value, source.value.rotateLeft(count.number), mask);
    target.write(select(isFlagged(start), target.value, result));
    cpu.conditionFrom(nonZero(result.and(mask)));
  });

export const rotateThenAnd = rotateThenCombine((target, rotated, mask) => target.and(rotated.or(mask.invert())));
export const rotateThenOr = rotateThenCombine((target, rotated, mask) => target.or(rotated.and(mask)));
export const rotateThenExclusiveOr = rotateThenCombine((target, rotated, mask) => target.xor(rotated.and(mask)));

export const findLeftmostOne = operation((cpu, { pair, source: { value } }) => {
  const odd = pair.partner;
  const position = value.apply('clz');
  pair.write(position);
  odd.write(value.and(i64(SIGN_BIT).shiftRight(position).invert()));
  cpu.conditionFrom(unsignedComparison(value, i64(0)));
});

function onesInEachByte(value: Value): Value {
  const everyByte = (pattern: bigint) => pattern * 0x0101_0101_0101_0101n;
  const pairs = value.subtract(value.shiftRight(1).and(everyByte(0x55n)));
  const nibbles = pairs.and(everyByte(0x33n)).add(pairs.shiftRight(2).and(everyByte(0x33n)));
  return nibbles.add(nibbles.shiftRight(4)).and(everyByte(0x0fn));
}

/** Older machines ignore the mask bit that asks for one total. */
export const populationCount = operation((cpu, { target, source: { value }, mask }) => {
  const total = mask.number.shiftRight(3).and(cpu.has('mie3'));
  target.write(select(total, value.apply('popcnt'), onesInEachByte(value)));
  cpu.conditionFrom(nonZero(value));
});
