/** The binary formats of IEEE 754, and their bits as numbers. */

/** In the order of the mask of TEST DATA CLASS, where each has a bit for plus and then one for minus. */
export const DataClass = { zero: 0, normal: 1, subnormal: 2, infinity: 3, quietNaN: 4, signallingNaN: 5 } as const;
export type DataClass = (typeof DataClass)[keyof typeof DataClass];

/** The bit of that mask for plus zero. */
export const FIRST_CLASS_BIT = 0x800;

export class Format {
  readonly fractionBits: number;
  /** Also the bias. */
  readonly maxExponent: number;
  /** Of a normal number. */
  readonly minExponent: number;
  readonly signBit: bigint;
  readonly unitBit: bigint;
  readonly quietBit: bigint;
  readonly infinity: bigint;

  constructor(
    readonly bits: number,
    readonly precision: number,
  ) {
    this.fractionBits = precision - 1;
    this.maxExponent = 2 ** (bits - precision - 1) - 1;
    this.minExponent = 1 - this.maxExponent;
    this.signBit = 1n << BigInt(bits - 1);
    this.unitBit = 1n << BigInt(this.fractionBits);
    this.quietBit = this.unitBit >> 1n;
    this.infinity = this.signBit - this.unitBit;
  }

  signed(negative: boolean, magnitude: bigint): bigint {
    return negative ? magnitude | this.signBit : magnitude;
  }
}

export const SHORT = new Format(32, 24);
export const LONG = new Format(64, 53);
export const EXTENDED = new Format(128, 113);

export const formatOf = (bits: number): Format => (bits === 32 ? SHORT : bits === 64 ? LONG : EXTENDED);

/** The number ±significand × 2^exponent, of any precision and range. */
export interface Exact {
  readonly negative: boolean;
  readonly significand: bigint;
  readonly exponent: number;
}

/** A value in a format. Its significand and exponent mean something only if it is finite. */
export class Datum implements Exact {
  readonly negative: boolean;
  readonly significand: bigint;
  readonly exponent: number;
  readonly magnitude: bigint;
  readonly class: DataClass;

  constructor(
    readonly format: Format,
    readonly bits: bigint,
  ) {
    this.negative = bits >= format.signBit;
    this.magnitude = this.negative ? bits - format.signBit : bits;
    const biased = Number(this.magnitude >> BigInt(format.fractionBits));
    const fraction = bits & (format.unitBit - 1n);
    this.significand = biased ? fraction | format.unitBit : fraction;
    this.exponent = Math.max(biased, 1) - format.maxExponent - format.fractionBits;
    if (biased === 0) this.class = fraction ? DataClass.subnormal : DataClass.zero;
    else if (this.magnitude < format.infinity) this.class = DataClass.normal;
    else if (fraction === 0n) this.class = DataClass.infinity;
    else this.class = fraction & format.quietBit ? DataClass.quietNaN : DataClass.signallingNaN;
  }

  get isZero(): boolean {
    return this.class === DataClass.zero;
  }
  get isInfinite(): boolean {
    return this.class === DataClass.infinity;
  }
  get isNaN(): boolean {
    return this.class >= DataClass.quietNaN;
  }
  get isSignalling(): boolean {
    return this.class === DataClass.signallingNaN;
  }

  /** Zero, less than zero, greater than zero, or not a number. */
  get conditionCode(): number {
    return this.isNaN ? 3 : this.isZero ? 0 : this.negative ? 1 : 2;
  }

  isInClasses(mask: number): boolean {
    return ((mask << (2 * this.class + Number(this.negative))) & FIRST_CLASS_BIT) !== 0;
  }

  withSign(negative: boolean): Datum {
    return new Datum(this.format, this.format.signed(negative, this.magnitude));
  }
}
