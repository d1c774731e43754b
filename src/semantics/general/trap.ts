/** Instructions that raise a data exception when a check fails. */
import { i32 } from '../../ir/value.js';
import { DataExceptionCode, Interruption } from '../../machine/program-exception.js';
import { signedComparison, unsignedComparison } from '../condition.js';
import { operation } from '../operation.js';

const TRAP = { dataExceptionCode: DataExceptionCode.compareAndTrap, completed: true };

const trapOnComparison = (comparison: typeof signedComparison) =>
  operation((cpu, { left, right, mask }) => {
    cpu.raiseIf(comparison(left.value, right.value).isIn(mask.number.and(0b1110)), Interruption.data, TRAP);
  });

export const compareAndTrap = trapOnComparison(signedComparison);
export const compareLogicalAndTrap = trapOnComparison(unsignedComparison);

/** The zero is loaded before it traps. */
export const loadAndTrap = operation((cpu, { target, source, mask }) => {
  const value = source.value.and(mask.value);
  cpu.rarely(value.isZero(), () => {
    target.write(value);
    cpu.raiseIf(i32(1), Interruption.data, TRAP);
  });
  target.write(value);
});
