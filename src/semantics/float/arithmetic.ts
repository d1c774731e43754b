/** Binary floating-point arithmetic. */
import type { Value } from '../../ir/value.js';
import { floatComparison } from '../condition.js';
import type { Operation } from '../operation.js';
import * as fast from './fast/arithmetic.js';
import { Lanes } from './fast/lanes.js';
import { datumOf, scalarOperation } from './scalar.js';
import * as software from './software/arithmetic.js';
import { Datum, formatOf } from './software/format.js';

/** MULTIPLY can have a result longer than its operands. */
const lengthened = (value: Value, bits: number) => (value.bits < bits ? value.convert('f64', 'promote_f32') : value);

function arithmetic(name: keyof typeof fast & keyof typeof software, roles: string[], setsCode = false): Operation {
  return scalarOperation(
    (path, operands) => {
      const { target } = operands;
      const inputs = roles.map((role) => new Lanes(lengthened(operands[role].value, target.bits)));
      const { value } = path.accept(fast[name](path.cpu, ...inputs));
      target.write(value);
      if (setsCode) path.cpu.conditionFrom(floatComparison(value, value.like(0)));
    },
    (context, operands) => {
      const format = formatOf(operands.target.bits);
      const result = software[name](context, format, ...roles.map((role) => datumOf(operands[role])));
      return { result, conditionCode: setsCode ? new Datum(format, result).conditionCode : undefined };
    },
  );
}

export const addFloat = arithmetic('add', ['left', 'right'], true);
export const subtractFloat = arithmetic('subtract', ['left', 'right'], true);
export const multiplyFloat = arithmetic('multiply', ['left', 'right']);
export const divideFloat = arithmetic('divide', ['left', 'right']);
export const squareRootFloat = arithmetic('squareRoot', ['source']);
export const multiplyAndAddFloat = arithmetic('multiplyAndAdd', ['left', 'right', 'addend']);
export const multiplyAndSubtractFloat = arithmetic('multiplyAndSubtract', ['left', 'right', 'addend']);
