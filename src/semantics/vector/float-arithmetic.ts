/** Vector floating-point arithmetic and sign operations. */
import { select } from '../../ir/value.js';
import { Interruption } from '../../machine/program-exception.js';
import * as fast from '../float/fast/arithmetic.js';
import { Lanes } from '../float/fast/lanes.js';
import { isNegativeAfter, withSign } from '../float/sign.js';
import * as software from '../float/software/arithmetic.js';
import { Datum } from '../float/software/format.js';
import type { Operation } from '../operation.js';
import { vectorFloatOperation } from './float-operation.js';

/** An operation that `negates` does so after rounding. */
function arithmetic(name: keyof typeof fast & keyof typeof software, roles: string[], negates = false): Operation {
  return vectorFloatOperation({
    inputs: roles,
    software: ({ context, format, inputs }) => {
      const result = software[name](context, format, ...inputs);
      return negates ? software.negated(new Datum(format, result)).bits : result;
    },
    fast: (path, elements, operands) => {
      const result = path.accept(fast[name](path.cpu, ...roles.map((role) => elements.lanes(operands[role]))));
      operands.target.write(elements.fromLanes(negates ? result.negate() : result));
    },
  });
}

const TWO = ['left', 'right'];
const THREE = ['left', 'right', 'addend'];

export const vectorFloatAdd = arithmetic('add', TWO);
export const vectorFloatSubtract = arithmetic('subtract', TWO);
export const vectorFloatMultiply = arithmetic('multiply', TWO);
export const vectorFloatDivide = arithmetic('divide', TWO);
export const vectorFloatSquareRoot = arithmetic('squareRoot', ['source']);
export const vectorFloatMultiplyAndAdd = arithmetic('multiplyAndAdd', THREE);
export const vectorFloatMultiplyAndSubtract = arithmetic('multiplyAndSubtract', THREE);
export const vectorFloatNegativeMultiplyAndAdd = arithmetic('multiplyAndAdd', THREE, true);
export const vectorFloatNegativeMultiplyAndSubtract = arithmetic('multiplyAndSubtract', THREE, true);

const SIGN_OPERATIONS = ['complement', 'negative', 'positive'];

export const vectorFloatSignOperation = vectorFloatOperation({
  inputs: ['source'],
  check: (cpu, { sign }) => cpu.raiseIf(sign.number.aboveOrEqual(SIGN_OPERATIONS.length), Interruption.specification),
  software: ({ inputs: [source] }, { sign }) =>
    source.withSign(isNegativeAfter(source.negative, SIGN_OPERATIONS[sign.number])).bits,
  fast: (_, elements, { target, source, sign }) => {
    const lanes = elements.lanes(source);
    const choices = SIGN_OPERATIONS.map((name) => withSign(lanes, name).value);
    const result = choices.reduce((other, choice, number) => select(sign.number.equals(number), choice, other));
    target.write(elements.fromLanes(new Lanes(result, lanes.shape)));
  },
});
