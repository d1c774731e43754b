import { signedAdd, signedSubtract } from '../condition.js';
import { operation } from '../operation.js';

export const add = operation((cpu, { target, left, right }) => {
  target.write(left.value.add(right.value));
  cpu.conditionWithOverflow(signedAdd(left.value, right.value));
});

export const subtract = operation((cpu, { target, left, right }) => {
  target.write(left.value.subtract(right.value));
  cpu.conditionWithOverflow(signedSubtract(left.value, right.value));
});
