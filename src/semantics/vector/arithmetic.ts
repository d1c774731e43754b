/** Addition, subtraction and what is built on them. */
import { i32, i64, type Value } from '../../ir/value.js';
import type { Operands } from '../operand.js';
import { operation } from '../operation.js';
import { and, andNot, endingInByte7, leftDoubleword, or, rightDoubleword, xor } from './bytes.js';
import { BYTE, DOUBLEWORD, Elements, elementwise, HALFWORD, QUADWORD, type Signedness } from './elements.js';
import { UP_TO_DOUBLEWORD, WORD, words } from './elements.js';
import { addQuadwords, complement, quadwordOf } from './quadword.js';
import { sumWithin } from './sums.js';

const EVERY_SIZE = [...UP_TO_DOUBLEWORD, QUADWORD];

const carryIn = (operands: Operands, otherwise: number) =>
  'carry' in operands ? rightDoubleword(operands.carry.value).and(1) : i64(otherwise);

const quadwordSum = (operands: Operands) =>
  addQuadwords(operands.left.value, operands.right.value, carryIn(operands, 0));

/** Subtraction adds the complement and one. So a borrow indication, in or out, is 1 for *no* borrow. */
const quadwordDifference = (operands: Operands) =>
  addQuadwords(operands.left.value, complement(operands.right.value), carryIn(operands, 1));

export const vectorAdd = elementwise(EVERY_SIZE, (elements, operands) => {
  if (elements.size === QUADWORD) return quadwordSum(operands).sum;
  return elements.apply('add', operands.left.value, operands.right.value);
});

export const vectorSubtract = elementwise(EVERY_SIZE, (elements, operands) => {
  if (elements.size === QUADWORD) return quadwordDifference(operands).sum;
  return elements.apply('sub', operands.left.value, operands.right.value);
});

export const vectorCarry = elementwise(EVERY_SIZE, (elements, operands) => {
  if (elements.size === QUADWORD) return quadwordOf(quadwordSum(operands).carry);
  const sum = elements.apply('add', operands.left.value, operands.right.value);
  return elements.apply('neg', elements.higher('u', operands.left.value, sum));
});

export const vectorBorrowIndication = elementwise(EVERY_SIZE, (elements, operands) => {
  if (elements.size === QUADWORD) return quadwordOf(quadwordDifference(operands).carry);
  return andNot(elements.every(1), elements.higher('u', operands.right.value, operands.left.value));
});

const onQuadwords = (compute: (operands: Operands) => Value) =>
  elementwise([QUADWORD], (_, operands) => compute(operands));

export const vectorAddWithCarry = onQuadwords((operands) => quadwordSum(operands).sum);
export const vectorCarryWithCarry = onQuadwords((operands) => quadwordOf(quadwordSum(operands).carry));
export const vectorSubtractWithBorrow = onQuadwords((operands) => quadwordDifference(operands).sum);
export const vectorBorrowWithBorrow = onQuadwords((operands) => quadwordOf(quadwordDifference(operands).carry));

/** Rounds up, in a way that cannot overflow. */
const average = (signedness: Signedness) =>
  elementwise(UP_TO_DOUBLEWORD, (elements, { left, right }) => {
    const halfOfDiffering = elements.apply(`shr_${signedness}`, xor(left.value, right.value), 1);
    return elements.apply('sub', or(left.value, right.value), halfOfDiffering);
  });

export const vectorAverage = average('s');
export const vectorAverageLogical = average('u');

const unary = (name: string) =>
  elementwise(UP_TO_DOUBLEWORD, (elements, { source }) => elements.apply(name, source.value));

export const vectorLoadComplement = unary('neg');
export const vectorLoadPositive = unary('abs');

const extreme = (which: 'min' | 'max', signedness: Signedness) =>
  elementwise(UP_TO_DOUBLEWORD, (elements, { left, right }) =>
    elements.extreme(which, signedness, left.value, right.value),
  );

export const vectorMaximum = extreme('max', 's');
export const vectorMaximumLogical = extreme('max', 'u');
export const vectorMinimum = extreme('min', 's');
export const vectorMinimumLogical = extreme('min', 'u');

/** Adds to the sum within each wide element the rightmost narrow element that `right` has in its place. */
const sumAcrossTo = (size: number, sizes: readonly number[]) =>
  elementwise(sizes, (elements, { left, right }) => {
    const sums = sumWithin(size, elements, left.value);
    if (size === QUADWORD) {
      const last = elements.get(right.value, i32(elements.count - 1));
      return addQuadwords(sums, quadwordOf(last.toUnsigned('i64'))).sum;
    }
    const wide = new Elements(size);
    return wide.apply('add', sums, and(right.value, wide.every(elements.ones)));
  });

export const vectorSumAcrossWord = sumAcrossTo(WORD, [BYTE, HALFWORD]);
export const vectorSumAcrossDoubleword = sumAcrossTo(DOUBLEWORD, [HALFWORD, WORD]);
export const vectorSumAcrossQuadword = sumAcrossTo(QUADWORD, [WORD, DOUBLEWORD]);

/** The sum is kept in word 1, and each carry out of it is added back in. */
export const vectorChecksum = operation((_, { target, left, right }) => {
  const pairs = sumWithin(DOUBLEWORD, words, left.value);
  const total = leftDoubleword(pairs).add(rightDoubleword(pairs)).add(leftDoubleword(right.value).zeroExtend(32));
  const wrapped = total.low.add(total.high);
  target.write(endingInByte7(wrapped.add(wrapped.below(total.low))));
});
