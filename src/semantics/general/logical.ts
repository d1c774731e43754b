/** Bitwise operations on registers and on single bytes of storage. */
import type { Value } from '../../ir/value.js';
import { nonZero, underMask, underMaskLeftmost } from '../condition.js';
import { operation } from '../operation.js';

const bitwise = (combine: (left: Value, right: Value) => Value) =>
  operation((cpu, { target, left, right }) => {
    const result = combine(left.value, right.value);
    target.write(result);
    cpu.conditionFrom(nonZero(result));
  });

export const and = bitwise((left, right) => left.and(right));
export const or = bitwise((left, right) => left.or(right));
export const exclusiveOr = bitwise((left, right) => left.xor(right));
export const andWithComplement = bitwise((left, right) => left.and(right.invert()));
export const orWithComplement = bitwise((left, right) => left.or(right.invert()));
export const nand = bitwise((left, right) => left.and(right).invert());
export const nor = bitwise((left, right) => left.or(right).invert());
export const notExclusiveOr = bitwise((left, right) => left.xor(right).invert());

export const testUnderMask = operation((cpu, { source, mask }) => {
  const rule = source.bits === 8 ? underMask : underMaskLeftmost;
  cpu.conditionFrom(rule(source.value.and(mask.value), mask.value));
});
