import { signedComparison, unsignedComparison } from '../condition.js';
import { operation } from '../operation.js';

export const compare = operation((cpu, { left, right }) => {
  cpu.conditionFrom(signedComparison(left.value, right.value));
});

export const compareLogical = operation((cpu, { left, right }) => {
  cpu.conditionFrom(unsignedComparison(left.value, right.value));
});
