/** Addition, subtraction and changes of sign. */
import { i32, select, type Value } from '../../ir/value.js';
import {
  CARRY,
  nonZero,
  signedAdd,
  signedSubtract,
  unsignedAdd,
  unsignedSubtract,
  withCarry,
  withOverflow,
} from '../condition.js';
import type { Cpu } from '../cpu.js';
import type { Operand } from '../operand.js';
import { operation } from '../operation.js';

export const add = operation((cpu, { target, left, right }) => {
  target.write(left.value.add(right.value));
  cpu.conditionWithOverflow(signedAdd(left.value, right.value));
});

export const subtract = operation((cpu, { target, left, right }) => {
  target.write(left.value.subtract(right.value));
  cpu.conditionWithOverflow(signedSubtract(left.value, right.value));
});

export const addLogical = operation((cpu, { target, left, right }) => {
  target.write(left.value.add(right.value));
  cpu.conditionFrom(unsignedAdd(left.value, right.value));
});

export const addKeepingCondition = operation((_, { target, left, right }) => target.write(left.value.add(right.value)));

export const subtractLogical = operation((cpu, { target, left, right }) => {
  target.write(left.value.subtract(right.value));
  cpu.conditionFrom(unsignedSubtract(left.value, right.value));
});

function addWithCarry(cpu: Cpu, target: Operand, left: Value, right: Value): void {
  const carry = cpu.conditionIn(i32(CARRY)).toUnsigned(left.type);
  const partial = left.add(right);
  const sum = partial.add(carry);
  target.write(sum);
  cpu.conditionFrom(withCarry(sum, partial.below(left).or(sum.below(partial))));
}

export const addLogicalWithCarry = operation((cpu, { target, left, right }) => {
  addWithCarry(cpu, target, left.value, right.value);
});

/** A borrow is the absence of a carry. */
export const subtractLogicalWithBorrow = operation((cpu, { target, left, right }) => {
  addWithCarry(cpu, target, left.value, right.value.invert());
});

export const loadComplement = operation((cpu, { target, source }) => {
  target.write(source.value.negate());
  cpu.conditionWithOverflow(signedSubtract(source.value.like(0), source.value));
});

export const loadPositive = operation((cpu, { target, source: { value } }) => {
  const result = select(value.less(0), value.negate(), value);
  target.write(result);
  cpu.conditionWithOverflow(withOverflow(result, result.less(0)));
});

export const loadNegative = operation((cpu, { target, source: { value } }) => {
  target.write(select(value.less(0), value, value.negate()));
  cpu.conditionFrom(nonZero(value));
});
