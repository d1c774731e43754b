/** How results set the condition code. Each rule is written once, as the test for each of the four codes. */
import type { Type } from '../ir/opcodes.js';
import { i32, type Value } from '../ir/value.js';

/** Exactly one is true. A code that the rule never sets has no test. */
type Tests = readonly [Value, Value, Value?, Value?];

export interface ConditionRule {
  /** The types that its operands may have. */
  readonly types: readonly Type[];
  readonly tests: (first: Value, second: Value) => Tests;
}

/** A condition code that has not been computed. Most never are: a branch tests the operands directly. */
export class Condition {
  constructor(
    readonly rule: ConditionRule,
    readonly operands: readonly Value[],
  ) {}

  get code(): Value {
    if (this.rule === GIVEN) return this.operands[0];
    return this.tests.reduce<Value>((code, test, number) => (test ? code.or(test.multiply(number)) : code), i32(0));
  }

  /** Whether a branch mask selects the code: 8 selects code 0, and 1 selects code 3. */
  isIn(mask: Value): Value {
    const known = mask.known;
    if (known === 0 || known === 15) return i32(known & 1);
    if (known === undefined || this.rule === GIVEN) return mask.shiftLeft(this.code).and(8).isNonZero();
    const [selected, others]: Value[][] = [[], []];
    this.tests.forEach((test, number) => test && ((known << number) & 8 ? selected : others).push(test));
    const any = (tests: Value[]) => tests.reduce((either, test) => either.or(test), i32(0));
    return selected.length <= others.length ? any(selected) : any(others).isZero();
  }

  private get tests(): Tests {
    return this.rule.tests(this.operands[0], this.operands[1]);
  }
}

const INTEGERS: readonly Type[] = ['i32', 'i64'];

function signOf(result: Value, overflow: Value): Tests {
  const fits = overflow.isZero();
  return [result.isZero().and(fits), result.less(0).and(fits), result.greater(0).and(fits), overflow];
}

function zeroAndCarry(result: Value, carry: Value): Tests {
  const [zero, nonZero, noCarry] = [result.isZero(), result.isNonZero(), carry.isZero()];
  return [zero.and(noCarry), nonZero.and(noCarry), zero.and(carry), nonZero.and(carry)];
}

const GIVEN: ConditionRule = {
  types: ['i32'],
  tests: (code) => [code.equals(0), code.equals(1), code.equals(2), code.equals(3)],
};

const rules = {
  sign: { types: INTEGERS, tests: (value) => [value.isZero(), value.less(0), value.greater(0)] },
  nonZero: { types: INTEGERS, tests: (value) => [value.isZero(), value.isNonZero()] },
  signedComparison: { types: INTEGERS, tests: (a, b) => [a.equals(b), a.less(b), a.greater(b)] },
  unsignedComparison: { types: INTEGERS, tests: (a, b) => [a.equals(b), a.below(b), a.above(b)] },
  floatComparison: {
    types: ['f32', 'f64'],
    tests: (a, b) => [a.equals(b), a.less(b), a.greater(b), a.differsFrom(a).or(b.differsFrom(b))],
  },
  signedAdd: {
    types: INTEGERS,
    tests: (a, b) => {
      const sum = a.add(b);
      return signOf(sum, sum.xor(a).and(sum.xor(b)).less(0));
    },
  },
  signedSubtract: {
    types: INTEGERS,
    tests: (a, b) => {
      const difference = a.subtract(b);
      return signOf(difference, a.xor(b).and(a.xor(difference)).less(0));
    },
  },
  unsignedAdd: { types: INTEGERS, tests: (a, b) => zeroAndCarry(a.add(b), a.add(b).below(a)) },
  unsignedSubtract: { types: INTEGERS, tests: (a, b) => [i32(0), a.below(b), a.equals(b), a.above(b)] },
  /** TM: the selected bits are all zeros, mixed or all ones. */
  underMask: {
    types: ['i32'],
    tests: (selected, mask) => {
      const [some, all] = [selected.isNonZero(), selected.equals(mask)];
      return [selected.isZero(), some.and(all.isZero()), undefined, some.and(all)];
    },
  },
  /** TMLL and its kin split the mixed case by the leftmost selected bit, which outweighs all the others. */
  underMaskLeftmost: {
    types: ['i32'],
    tests: (selected, mask) => {
      const [some, rest] = [selected.isNonZero(), mask.xor(selected)];
      const mostly = selected.above(rest);
      return [selected.isZero(), some.and(mostly.isZero()), mostly.and(rest.isNonZero()), some.and(rest.isZero())];
    },
  },
} satisfies Record<string, ConditionRule>;

/** Translated code saves a condition as its rule's place in this list, with its operands. */
export const conditionRules: readonly ConditionRule[] = [GIVEN, ...Object.values(rules)];

const unary = (rule: ConditionRule) => (value: Value) => new Condition(rule, [value]);
const binary = (rule: ConditionRule) => (left: Value, right: Value) => new Condition(rule, [left, left.like(right)]);

export const givenCode = unary(GIVEN);
export const sign = unary(rules.sign);
export const nonZero = unary(rules.nonZero);
export const signedComparison = binary(rules.signedComparison);
export const unsignedComparison = binary(rules.unsignedComparison);
export const floatComparison = binary(rules.floatComparison);
export const signedAdd = binary(rules.signedAdd);
export const signedSubtract = binary(rules.signedSubtract);
export const unsignedAdd = binary(rules.unsignedAdd);
export const unsignedSubtract = binary(rules.unsignedSubtract);
export const underMask = binary(rules.underMask);
export const underMaskLeftmost = binary(rules.underMaskLeftmost);
