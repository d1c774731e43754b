/** Operand values that favour edges. Those of one case often repeat or neighbour each other, so that they tie and cancel. */

const EXPONENT_BITS = { 32: 8, 64: 11, 128: 15 };
/** Where integers end, where fractions run out, and where narrower formats overflow and underflow. */
const NOTABLE_EXPONENTS = [-1, 0, 1, 23, 24, 30, 31, 32, 52, 53, 62, 63, 64, 112, 127, -126, -149, 1023, -1022, -1074];

export const toBytes = (value, length) =>
  Buffer.from(
    BigInt.asUintN(8 * length, value)
      .toString(16)
      .padStart(2 * length, '0'),
    'hex',
  );

export class Values {
  #integers = [];
  #floats = { 32: [], 64: [], 128: [] };

  constructor(random) {
    this.random = random;
  }

  /** Makes later integers likely to be near this one. */
  remember(value) {
    this.#integers.push(value);
  }

  integer(bits) {
    const { random } = this;
    const power = (exponent) => 1n << BigInt(exponent);
    const nudge = () => BigInt(random.between(-1, 1));
    const value =
      this.#integers.length > 0 && random.chance(0.3)
        ? random.pick([1n, 1n, 1n, -1n]) * random.pick(this.#integers) + (random.chance(0.5) ? 0n : nudge())
        : random.oneOf(
            nudge,
            () => BigInt(random.between(-70, 70)),
            () => power(bits - 1) + nudge(),
            () => random.pick([1n, -1n]) * power(random.pick([7, 8, 15, 16, 31, 32, 63, 64]) % bits) + nudge(),
            () => power(random.below(bits)) + nudge(),
            () => random.pick([1n, -1n]) * random.bits(random.between(1, bits)),
            () => random.bits(bits),
          );
    this.remember(BigInt.asIntN(bits, value));
    return BigInt.asUintN(bits, value);
  }

  /** The bits of a binary floating-point number. */
  float(bits) {
    const { random } = this;
    const earlier = this.#floats[bits];
    const magnitude =
      earlier.length > 0 && random.chance(0.25)
        ? BigInt.asUintN(bits - 1, random.pick(earlier) + BigInt(random.pick([0, 0, 1, -1])))
        : this.#magnitude(EXPONENT_BITS[bits], bits - 1 - EXPONENT_BITS[bits]);
    earlier.push(magnitude);
    return (random.bits(1) << BigInt(bits - 1)) | magnitude;
  }

  #magnitude(exponentBits, fractionBits) {
    const { random } = this;
    const top = 2 ** exponentBits - 1;
    const bias = top >> 1;
    const ones = (1n << BigInt(fractionBits)) - 1n;
    const leading = (value, count) => (value << BigInt(fractionBits - count)) & ones;
    const join = (exponent, fraction) =>
      (BigInt(Math.max(0, Math.min(top, exponent))) << BigInt(fractionBits)) | fraction;
    if (random.chance(0.15)) return join(random.pick([0, top]), 0n);
    const length = random.between(1, fractionBits);
    const fraction = random.oneOf(
      () => random.pick([0n, 1n, ones]),
      () => leading(random.bits(3), 3),
      () => leading(random.bits(length) | 1n, length),
      () => leading(ones, length),
      () => random.bits(fractionBits),
    );
    const exponent = random.oneOf(
      () => random.pick([0, top]),
      () => random.pick([0, 1, 2, top - 2, top - 1]),
      () => bias + random.between(-3, 6),
      () => bias + random.between(-3, 6),
      () => bias + random.between(-70, 70),
      () => Math.min(top - 1, bias + random.pick(NOTABLE_EXPONENTS)),
      () => random.pick([bias >> 1, bias + (bias >> 1)]) + random.between(-1, 1),
      () => random.below(top),
    );
    return join(exponent, fraction);
  }

  /** From so small an alphabet that searches succeed. */
  character(bits) {
    const { random } = this;
    if (random.chance(0.06)) return 0n;
    return BigInt.asUintN(bits, random.pick([0x61n, 0x61n, 0x62n, 0x63n, 0x6100n + 0x7an, -0x61n]));
  }

  /** `kind` names one of the methods above. */
  elements(kind, bits, length = 16) {
    return Buffer.concat(
      Array.from({ length: Math.ceil((8 * length) / bits) }, () => toBytes(this[kind](bits), bits / 8)),
    );
  }

  /** A packed-decimal number, now and then with an invalid digit or sign unless `valid`. */
  decimal(length, valid) {
    const { random } = this;
    const room = 2 * length - 1;
    const limit = 2n ** random.pick([31n, 63n]) + BigInt(random.between(-1, 1));
    const digits = random.oneOf(
      () => String(limit).slice(-room),
      () => Array.from({ length: random.between(0, room) }, () => random.below(10)).join(''),
      () => Array.from({ length: random.between(0, Math.min(room, 9)) }, () => random.pick([0, 9, 5])).join(''),
    );
    const nibbles = [...digits.padStart(room, '0'), random.pick('ccddabef')];
    if (!valid && random.chance(0.15)) nibbles[random.pick([room, random.below(room)])] = random.pick('3af');
    return Buffer.from(nibbles.join(''), 'hex');
  }

  /** Any rounding mode and flags, and sometimes trap masks. */
  floatControl(mayTrap) {
    const { random } = this;
    const masks =
      mayTrap && random.chance(0.3) ? random.pick([0xf8, 0x80 >> random.below(5), random.below(32) << 3]) : 0;
    const flags = random.chance(0.4) ? random.pick([0x08, random.below(32) << 3]) : 0;
    const code = random.chance(0.1) ? random.below(256) : 0;
    const modes = random.pick([0, 0, 0, 0, 1, 2, 3, 7]) | (random.chance(0.2) ? random.below(8) << 4 : 0);
    return ((masks << 24) | (flags << 16) | (code << 8) | modes) >>> 0;
  }
}
