/** How results set the condition code. Each rule is written once, as the test for each of the four codes. */
import type { Type } from '../ir/opcodes.js';
import { i32, type Value } from '../ir/value.js';

/** Exactly one is true. A code that the rule never sets has no test. */
type Tests = readonly [Value, Value, Value?, Value?];

export interface ConditionRule {
  /** The types that its operands may have. */
  readonly types: readonly Type[];
  readonly tests: (first: Value, second: Value) => Tests;
  /** Cheaper tests for some branch masks. Each serves the opposite mask too. */
  readonly shortcuts?: Readonly<Record<number, ((first: Value, second: Value) => Value) | undefined>>;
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
    const [first, second] = this.operands;
    const { shortcuts } = this.rule;
    const shortcut = shortcuts?.[known]?.(first, second) ?? shortcuts?.[known ^ 15]?.(first, second).isZero();
    if (shortcut) return shortcut;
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

/** The branch masks that follow logical arithmetic. */
export const CARRY = 0b0011;
const ZERO = 0b1010;
const CODE_0 = 0b1000;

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
    // Only the most negative number, added to itself, overflows to zero.
    shortcuts: {
      [CODE_0]: (a, b) =>
        a
          .add(b)
          .isZero()
          .and(b.differsFrom(1n << BigInt(b.bits - 1))),
    },
  },
  signedSubtract: {
    types: INTEGERS,
    tests: (a, b) => {
      const difference = a.subtract(b);
      return signOf(difference, a.xor(b).and(a.xor(difference)).less(0));
    },
    shortcuts: { [CODE_0]: (a, b) => a.equals(b) },
  },
  unsignedAdd: {
    types: INTEGERS,
    tests: (a, b) => zeroAndCarry(a.add(b), a.add(b).below(a)),
    shortcuts: { [CARRY]: (a, b) => a.add(b).below(a), [ZERO]: (a, b) => a.add(b).isZero() },
  },
  unsignedSubtract: {
    types: INTEGERS,
    tests: (a, b) => [i32(0), a.below(b), a.equals(b), a.above(b)],
    shortcuts: { [CARRY]: (a, b) => a.aboveOrEqual(b), [ZERO]: (a, b) => a.equals(b) },
  },
  withCarry: {
    types: INTEGERS,
    tests: (result, carry) => zeroAndCarry(result, carry.isNonZero()),
    shortcuts: { [CARRY]: (_, carry) => carry.isNonZero(), [ZERO]: (result) => result.isZero() },
  },
  withOverflow: { types: INTEGERS, tests: (result, overflow) => signOf(result, overflow.isNonZero()) },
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

/** A result, and a truth value about how it came to be. */
const flagged = (rule: ConditionRule) => (result: Value, flag: Value) =>
  new Condition(rule, [result, flag.toUnsigned(result.type)]);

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
export const withCarry = flagged(rules.withCarry);
export const withOverflow = flagged(rules.withOverflow);
export const underMask = binary(rules.underMask);
export const underMaskLeftmost = binary(rules.underMaskLeftmost);
