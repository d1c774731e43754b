import { Ieee } from '../control-register.js';
import type { Context } from './context.js';
import type { Datum } from './format.js';

/** The outcomes of a comparison, which are its condition codes. */
export const Order = { equal: 0, low: 1, high: 2, unordered: 3 } as const;

/** A comparison that `signals` finds even a quiet NaN invalid. */
export function compare(context: Context, left: Datum, right: Datum, signals: boolean): number {
  if (left.isNaN || right.isNaN) {
    if (signals || left.isSignalling || right.isSignalling) context.signal(Ieee.invalid);
    return Order.unordered;
  }
  const [first, second] = [left, right].map(({ negative, magnitude }) => (negative ? -magnitude : magnitude));
  return first === second ? Order.equal : first < second ? Order.low : Order.high;
}

/** Whose maximum and minimum to follow. They differ on NaNs and zeros. */
export const Convention = { ieee: 0, java: 1, cMacro: 2, cPlusPlus: 3, cLibrary: 4 } as const;
/** Added to a convention, compares magnitudes. */
export const BY_MAGNITUDE = 8;

function chooseWithNaN(context: Context, convention: number, left: Datum, right: Datum): bigint {
  const signalling = left.isSignalling || right.isSignalling;
  const propagates = convention === Convention.java || (convention === Convention.ieee && signalling);
  const nan = propagates ? context.propagateNaN(left.format, left, right) : undefined;
  return nan ?? (right.isNaN ? left : right).bits;
}

/** The maximum if `wanted` is `Order.high`, and the minimum if it is `Order.low`. */
export function extreme(context: Context, wanted: number, mode: number, first: Datum, second: Datum): bigint {
  const convention = mode & ~BY_MAGNITUDE;
  const compared = mode & BY_MAGNITUDE ? [first.withSign(false), second.withSign(false)] : [first, second];
  // Only IEEE's functions of magnitudes give back an operand with its sign.
  const [left, right] = convention === Convention.ieee ? [first, second] : compared;
  const isPlainComparison = convention === Convention.cMacro || convention === Convention.cPlusPlus;
  const order = compare(context, compared[0], compared[1], isPlainComparison);
  if (order === Order.low || order === Order.high) return (order === wanted ? left : right).bits;
  if (isPlainComparison) return (convention === Convention.cMacro ? right : left).bits;
  if (order === Order.unordered) return chooseWithNaN(context, convention, left, right);
  return (left.negative === (wanted === Order.low) ? left : right).bits;
}
