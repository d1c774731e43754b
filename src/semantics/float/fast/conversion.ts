/** Conversions by the host, of one short or long number at a time. */
import { select, type Value } from '../../../ir/value.js';
import { Rounding } from '../software/context.js';
import { formatOf } from '../software/format.js';
import { isNotTiny } from './arithmetic.js';
import type { FastPath } from './fast-path.js';
import { Lanes } from './lanes.js';

/** To a longer format, a shorter one, or the same. */
export function changeFormat(path: FastPath, source: Value, bits: number): Value {
  if (bits >= source.bits) {
    path.require(source.equals(source));
    return bits === source.bits ? source : source.convert('f64', 'promote_f32');
  }
  const result = new Lanes(source.convert('f32', 'demote_f64'));
  const returns = new Lanes(result.value.convert('f64', 'promote_f32').equals(source), result.shape);
  return path.accept({ result, isExact: returns.and(isNotTiny(result).or(result.equals(0))) }).value;
}

/** WebAssembly has every method but ties away, which is truncation after adding just under a half. */
export function roundToIntegral(path: FastPath, source: Value): Value {
  const { modifier } = path;
  const almostHalf = source.like(0.5 - 2 ** -(formatOf(source.bits).precision + 1));
  const others = [
    [Rounding.nearestAway, source.add(almostHalf.apply('copysign', source)).apply('trunc')],
    [Rounding.towardZero, source.apply('trunc')],
    [Rounding.up, source.apply('ceil')],
    [Rounding.down, source.apply('floor')],
  ] as const;
  let [result, hasMethod] = [source.apply('nearest'), path.roundsToNearest];
  for (const [method, rounded] of others) {
    result = select(modifier.equals(method), rounded, result);
    hasMethod = select(modifier.equals(method), 1, hasMethod);
  }
  path.require(result.equals(source).or(hasMethod.and(path.ignoresInexact).and(source.equals(source))));
  return result;
}

const suffix = (signed: boolean) => (signed ? 's' : 'u');

export function toInteger(path: FastPath, source: Value, bits: number, signed: boolean): Value {
  const rounded = roundToIntegral(path, source);
  const limit = 2 ** (signed ? bits - 1 : bits);
  path.require(rounded.greaterOrEqual(signed ? -limit : 0).and(rounded.less(limit)));
  return rounded.convert(bits === 32 ? 'i32' : 'i64', `trunc_sat_${source.type}_${suffix(signed)}`);
}

export function fromInteger(path: FastPath, source: Value, bits: number, signed: boolean): Value {
  const result = source.convert(bits === 32 ? 'f32' : 'f64', `convert_${source.type}_${suffix(signed)}`);
  const { precision } = formatOf(bits);
  if (source.bits <= precision) return result;
  path.cpu.seldom(path.roundsToNearest.and(path.ignoresInexact).isZero(), () => {
    const magnitude = signed ? select(source.less(0), source.negate(), source) : source;
    const zeros = magnitude.apply('clz').add(magnitude.apply('ctz'));
    path.require(zeros.aboveOrEqual(source.bits - precision));
  });
  return result;
}
