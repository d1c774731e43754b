/** A vector as one unsigned number, computed in scalar halves. */
import { i64, type Value } from '../../ir/value.js';
import { fromDoublewords, leftDoubleword, rightDoubleword } from './bytes.js';

interface Sum {
  readonly sum: Value;
  /** An `i64` zero or one. */
  readonly carry: Value;
}

function addDoublewords(left: Value, right: Value, carry: Value): Sum {
  const partial = left.add(right);
  const sum = partial.add(carry);
  const overflows = carry.known === 0 ? partial.below(left) : partial.below(left).or(sum.below(partial));
  return { sum, carry: overflows.toUnsigned('i64') };
}

export function addQuadwords(left: Value, right: Value, carry = i64(0)): Sum {
  const low = addDoublewords(rightDoubleword(left), rightDoubleword(right), carry);
  const high = addDoublewords(leftDoubleword(left), leftDoubleword(right), low.carry);
  return { sum: fromDoublewords(high.sum, low.sum), carry: high.carry };
}

export const quadwordOf = (doubleword: Value): Value => fromDoublewords(i64(0), doubleword);

export const complement = (vector: Value): Value =>
  fromDoublewords(leftDoubleword(vector).invert(), rightDoubleword(vector).invert());
