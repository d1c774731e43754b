import type { Value } from '../../ir/value.js';

/** `complement`, `negative` or `positive`. WebAssembly's sign operations leave the other bits alone, even of a NaN. */
export function withSign(value: Value, sign: string | number): Value {
  if (sign === 'complement') return value.negate();
  return sign === 'negative' ? value.apply('abs').negate() : value.apply('abs');
}

export function isNegativeAfter(negative: boolean, sign: string | number): boolean {
  return sign === 'complement' ? !negative : sign === 'negative';
}
