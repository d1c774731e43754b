/** Bitwise operations and bit counts. */
import { type Value } from '../../ir/value.js';
import { operation } from '../operation.js';
import { and, andNot, not, or, xor } from './bytes.js';
import { bytes, type Elements, elementwise, UP_TO_DOUBLEWORD } from './elements.js';
import { sumWithin } from './sums.js';

const bitwise = (combine: (left: Value, right: Value) => Value) =>
  operation((_, { target, left, right }) => target.write(combine(left.value, right.value)));

export const vectorAnd = bitwise(and);
export const vectorAndWithComplement = bitwise(andNot);
export const vectorNand = bitwise((left, right) => not(and(left, right)));
export const vectorOr = bitwise(or);
export const vectorOrWithComplement = bitwise((left, right) => or(left, not(right)));
export const vectorNor = bitwise((left, right) => not(or(left, right)));
export const vectorExclusiveOr = bitwise(xor);
export const vectorNotExclusiveOr = bitwise((left, right) => not(xor(left, right)));

const countOnes = (elements: Elements, vector: Value) => sumWithin(elements.size, bytes, bytes.apply('popcnt', vector));

export const vectorPopulationCount = elementwise(UP_TO_DOUBLEWORD, (elements, { source }) =>
  countOnes(elements, source.value),
);

export const vectorCountLeadingZeros = elementwise(UP_TO_DOUBLEWORD, (elements, { source }) => {
  let fromLeftmostOne = source.value;
  for (let distance = 1; distance < elements.bits; distance *= 2) {
    fromLeftmostOne = or(fromLeftmostOne, elements.apply('shr_u', fromLeftmostOne, distance));
  }
  return countOnes(elements, not(fromLeftmostOne));
});

export const vectorCountTrailingZeros = elementwise(UP_TO_DOUBLEWORD, (elements, { source }) =>
  countOnes(elements, andNot(elements.apply('sub', source.value, elements.every(1)), source.value)),
);
