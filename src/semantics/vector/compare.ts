import { i32, type Value } from '../../ir/value.js';
import { signedComparison, unsignedComparison } from '../condition.js';
import { operation } from '../operation.js';
import { ALL_BYTES, and, andNot, anyBit, byteMaskOf } from './bytes.js';
import { bySize, type Elements, UP_TO_DOUBLEWORD } from './elements.js';
import { mixedUnless, setConditionIfAsked } from './flags.js';

const compareEach = (test: (elements: Elements, left: Value, right: Value) => Value) =>
  bySize(UP_TO_DOUBLEWORD, (elements, { target, left, right, flags }, cpu) => {
    const outcomes = test(elements, left.value, right.value);
    target.write(outcomes);
    const passed = byteMaskOf(outcomes);
    setConditionIfAsked(cpu, flags, mixedUnless(passed.equals(ALL_BYTES), passed.isZero()));
  });

export const vectorCompareEqual = compareEach((elements, left, right) => elements.apply('eq', left, right));
export const vectorCompareHigh = compareEach((elements, left, right) => elements.higher('s', left, right));
export const vectorCompareHighLogical = compareEach((elements, left, right) => elements.higher('u', left, right));

/** The element that ends in byte 7. */
const comparand = (elements: Elements, vector: Value) => elements.get(vector, i32(elements.count / 2 - 1));

export const vectorElementCompare = bySize(UP_TO_DOUBLEWORD, (elements, { left, right }, cpu) => {
  const [first, second] = [left, right].map(({ value }) => comparand(elements, value).signExtend(elements.bits));
  cpu.conditionFrom(signedComparison(first, second));
});

export const vectorElementCompareLogical = bySize(UP_TO_DOUBLEWORD, (elements, { left, right }, cpu) => {
  cpu.conditionFrom(unsignedComparison(comparand(elements, left.value), comparand(elements, right.value)));
});

export const vectorTestUnderMask = operation((cpu, { source, mask }) => {
  const [ones, zeros] = [and(mask.value, source.value), andNot(mask.value, source.value)];
  cpu.setConditionCode(mixedUnless(anyBit(ones).isZero(), anyBit(zeros).isZero()));
});
