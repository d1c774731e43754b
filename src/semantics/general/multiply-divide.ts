/** Multiplication and division. A double-width product or dividend is in an even-odd pair of registers. */
import { join, type Value } from '../../ir/value.js';
import { Interruption } from '../../machine/program-exception.js';
import { withOverflow } from '../condition.js';
import type { Cpu } from '../cpu.js';
import type { Operand, Operands } from '../operand.js';
import { operation } from '../operation.js';

type Product = (left: Value, right: Value) => { readonly high: Value; readonly low: Value };

/** WebAssembly has no 128-bit product, so the left half is summed from those of words. */
const unsignedProduct: Product = (left, right) => {
  if (left.type === 'i32') return left.toUnsigned('i64').multiply(right.toUnsigned('i64'));
  const words = (value: Value) => [value.shiftRight(32), value.zeroExtend(32)];
  const [[leftHigh, leftLow], [rightHigh, rightLow]] = [words(left), words(right)];
  const first = leftHigh.multiply(rightLow).add(leftLow.multiply(rightLow).shiftRight(32));
  const second = leftLow.multiply(rightHigh).add(first.zeroExtend(32));
  const high = leftHigh.multiply(rightHigh).add(first.shiftRight(32)).add(second.shiftRight(32));
  return { high, low: left.multiply(right) };
};

const signedProduct: Product = (left, right) => {
  if (left.type === 'i32') return left.toSigned('i64').multiply(right.toSigned('i64'));
  const { high, low } = unsignedProduct(left, right);
  const excess = left.shiftRightSigned(63).and(right).add(right.shiftRightSigned(63).and(left));
  return { high: high.subtract(excess), low };
};

export const multiplySingle = operation((_, { target, left, right }) => target.write(left.value.multiply(right.value)));

export const multiplySingleWithCondition = operation((cpu, { target, left, right }) => {
  const { high, low } = signedProduct(left.value, right.value);
  target.write(low);
  cpu.conditionWithOverflow(withOverflow(low, high.differsFrom(low.shiftRightSigned(low.bits - 1))));
});

/** The multiplicand is the pair's odd register, unless the row names another. */
const multiplyIntoPair = (product: Product) =>
  operation((_, operands) => {
    const { pair, right } = operands;
    const odd = pair.partner;
    const { high, low } = product(('left' in operands ? operands.left : odd).value, right.value);
    pair.write(high);
    odd.write(low);
  });

export const multiply = multiplyIntoPair(signedProduct);
export const multiplyLogical = multiplyIntoPair(unsignedProduct);

function signedQuotient(cpu: Cpu, dividend: Value, divisor: Value): Value {
  const overflows = divisor.equals(-1).and(dividend.equals(1n << 63n));
  cpu.raiseIf(divisor.isZero().or(overflows), Interruption.fixedPointDivide);
  return dividend.divide(divisor);
}

/** The remainder goes to the even register, and the quotient to the odd one. */
function writeDivision({ pair, divisor }: Operands, odd: Operand, quotient: Value): void {
  pair.write(odd.value.subtract(quotient.multiply(divisor.value)));
  odd.write(quotient);
}

export const divide = operation((cpu, operands) => {
  const { pair, divisor } = operands;
  const odd = pair.partner;
  const quotient = signedQuotient(cpu, join(pair.value, odd.value), divisor.value.toSigned('i64'));
  cpu.raiseIf(quotient.differsFrom(quotient.signExtend(32)), Interruption.fixedPointDivide);
  writeDivision(operands, odd, quotient.low);
});

export const divideSingle = operation((cpu, operands) => {
  const odd = operands.pair.partner;
  writeDivision(operands, odd, signedQuotient(cpu, odd.value, operands.divisor.value));
});

export const divideLogical = operation(
  (cpu, operands) => {
    const { pair, divisor } = operands;
    const odd = pair.partner;
    cpu.raiseIf(pair.value.aboveOrEqual(divisor.value), Interruption.fixedPointDivide);
    if (pair.bits === 64) cpu.deferIf(pair.value.isNonZero());
    const dividend = pair.bits === 64 ? odd.value : join(pair.value, odd.value);
    writeDivision(operands, odd, dividend.divideUnsigned(divisor.value.toUnsigned('i64')).toUnsigned(odd.value.type));
  },
  ({ registers }, { pair, divisor: { value: divisor } }) => {
    const dividend = (pair.value << 64n) | registers.general(pair.number + 1);
    pair.write(dividend % divisor);
    registers.setGeneral(pair.number + 1, dividend / divisor);
  },
);
