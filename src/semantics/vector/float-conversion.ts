/** Vector floating-point instructions that change a number's format or round it to an integer. */
import type { Value } from '../../ir/value.js';
import * as fast from '../float/fast/conversion.js';
import type { FastPath } from '../float/fast/fast-path.js';
import { SUPPRESS_INEXACT } from '../float/software/context.js';
import * as software from '../float/software/conversion.js';
import type { Operation } from '../operation.js';
import { FormatCode, SINGLE_ELEMENT, type VectorFloatDefinition, vectorFloatOperation } from './float-operation.js';

function conversion(
  convert: (path: FastPath, source: Value, resultBits: number) => Value,
  definition: Omit<VectorFloatDefinition, 'inputs' | 'fast'>,
): Operation {
  return vectorFloatOperation({
    inputs: ['source'],
    controls: SINGLE_ELEMENT | SUPPRESS_INEXACT,
    fast: (path, elements, { target, source }) => {
      target.write(elements.fromEach(elements.each(source).map((value) => convert(path, value, elements.resultBits))));
    },
    ...definition,
  });
}

export const vectorLoadFloatInteger = conversion(fast.roundToIntegral, {
  software: ({ context, format, inputs }) => software.roundToIntegral(context, format, ...inputs),
});

export const vectorFloatLoadLengthened = conversion(fast.changeFormat, {
  formats: [FormatCode.short, FormatCode.long],
  growth: 2,
  controls: SINGLE_ELEMENT,
  software: ({ context, format, inputs }) => software.changeFormat(context, format, ...inputs),
});

export const vectorFloatLoadRounded = conversion(fast.changeFormat, {
  formats: [FormatCode.long, FormatCode.extended],
  growth: 1 / 2,
  software: ({ context, format, inputs }) => software.changeFormat(context, format, ...inputs),
});

const INTEGER_FORMATS = [FormatCode.short, FormatCode.long];

function fromInteger(signed: boolean): Operation {
  return conversion((path, source, bits) => fast.fromInteger(path, source.reinterpret(), bits, signed), {
    formats: INTEGER_FORMATS,
    software: ({ context, format, inputs: [{ bits }] }) =>
      software.fromInteger(context, format, signed ? BigInt.asIntN(format.bits, bits) : bits),
  });
}

export const vectorFloatConvertFromFixed = fromInteger(true);
export const vectorFloatConvertFromLogical = fromInteger(false);

function toInteger(signed: boolean): Operation {
  return conversion((path, source, bits) => fast.toInteger(path, source, bits, signed), {
    formats: INTEGER_FORMATS,
    software: ({ context, format, inputs: [source] }) => software.toInteger(context, source, format.bits, signed),
  });
}

export const vectorFloatConvertToFixed = toInteger(true);
export const vectorFloatConvertToLogical = toInteger(false);
