import { select, type Value } from '../../../ir/value.js';
import { floatComparison } from '../../condition.js';
import { DataClass, FIRST_CLASS_BIT, formatOf } from '../software/format.js';
import type { FastPath } from './fast-path.js';

export function compareNumbers(path: FastPath, left: Value, right: Value): void {
  path.require(left.equals(left).and(right.equals(right)));
  path.cpu.conditionFrom(floatComparison(left, right));
}

/** Whether the mask of TEST DATA CLASS selects a short or long number. */
export function isInClasses(number: Value, mask: Value): Value {
  const { signBit, unitBit, infinity, quietBit } = formatOf(number.bits);
  const bits = number.reinterpret();
  const magnitude = bits.and(signBit - 1n);
  const leastMagnitudes = [
    [DataClass.subnormal, 1n],
    [DataClass.normal, unitBit],
    [DataClass.infinity, infinity],
    [DataClass.signallingNaN, infinity + 1n],
    [DataClass.quietNaN, infinity | quietBit],
  ] as const;
  const shifted = leastMagnitudes.reduce(
    (lesser, [dataClass, least]) => select(magnitude.aboveOrEqual(least), mask.shiftLeft(2 * dataClass), lesser),
    mask,
  );
  return shifted.shiftLeft(bits.less(0)).and(FIRST_CLASS_BIT).isNonZero();
}
