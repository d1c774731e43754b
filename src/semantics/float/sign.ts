/** A staged number, or a vector of them. */
interface Signed<T> {
  negate(): T;
  apply(name: 'abs'): T;
}

/** `complement`, `negative` or `positive`. WebAssembly's sign operations leave the other bits alone, even of a NaN. */
export function withSign<T extends Signed<T>>(value: T, sign: string | number): T {
  if (sign === 'complement') return value.negate();
  return sign === 'negative' ? value.apply('abs').negate() : value.apply('abs');
}

export function isNegativeAfter(negative: boolean, sign: string | number): boolean {
  return sign === 'complement' ? !negative : sign === 'negative';
}
