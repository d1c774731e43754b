import type { Value } from '../../ir/value.js';
import { and, leftDoubleword, rightDoubleword } from './bytes.js';
import { DOUBLEWORD, type Elements, WORD } from './elements.js';
import { addQuadwords, quadwordOf } from './quadword.js';

function sumOfPairs(elements: Elements, vector: Value): Value {
  if (elements.size === DOUBLEWORD) {
    return addQuadwords(quadwordOf(leftDoubleword(vector)), quadwordOf(rightDoubleword(vector))).sum;
  }
  const { wider } = elements;
  if (elements.size < WORD) return wider.apply(`extadd_pairwise_${elements.shape}_u`, vector);
  return wider.apply('add', wider.apply('shr_u', vector, elements.bits), and(vector, wider.every(elements.ones)));
}

/** Each element of the larger `size` gets the sum of the unsigned elements within it. */
export function sumWithin(size: number, elements: Elements, vector: Value): Value {
  return elements.size === size ? vector : sumWithin(size, elements.wider, sumOfPairs(elements, vector));
}
