/** Moves and sign operations, which serve every radix and recognize no IEEE exception. */
import { i32, join } from '../../ir/value.js';
import { operation } from '../operation.js';
import { withSign } from './sign.js';

export const copyExtendedFloat = operation((_, { target, source }) => {
  const [right, value] = [target.partner, source.partner.value];
  target.write(source.value);
  right.write(value);
});

export const loadFloatZero = operation((_, { target }) => {
  const zero = target.value.like(0);
  if (target.bits === 128) target.partner.write(zero);
  target.write(zero);
});

/** Between a general and a floating-point register. */
export const transferFloatBits = operation((_, { target, source }) => target.write(source.value.reinterpret()));

export const changeFloatSign = operation((_, { target, source, sign }) => {
  target.write(withSign(source.value, sign.literal));
});

export const copyFloatSign = operation((_, { target, source, sign }) => {
  target.write(source.value.apply('copysign', sign.value));
});

/** LOAD LENGTHENED from short to long hexadecimal. Compilers use it to load any short value into a whole register. */
export const appendFloatZeros = operation((_, { target, source }) => {
  target.write(join(source.value.reinterpret(), i32(0)).reinterpret());
});
