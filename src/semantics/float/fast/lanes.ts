import { extractLane, simd } from '../../../ir/simd.js';
import { constant, select, type Value } from '../../../ir/value.js';
import { type Format, formatOf } from '../software/format.js';

export type FloatShape = 'f32' | 'f64' | 'f32x4' | 'f64x2';

type Input = Lanes | number;

/**
 * One short or long number, or a vector of them, so that a fast path is written once for both. A comparison gives
 * truth values in the same shape: an `i32` for one number, and a mask for a vector.
 */
export class Lanes {
  constructor(
    readonly value: Value,
    readonly shape = value.type as FloatShape,
  ) {}

  get format(): Format {
    return formatOf(this.shape.startsWith('f32') ? 32 : 64);
  }

  get isVector(): boolean {
    return this.value.type === 'v128';
  }

  like(other: Input): Lanes {
    if (other instanceof Lanes) return other;
    const number = constant(this.format.bits === 32 ? 'f32' : 'f64', other);
    return this.with(this.isVector ? simd(`${this.shape}.splat`, number) : number);
  }

  /** An operation that WebAssembly has for numbers and vectors alike. */
  apply(name: string, ...others: Input[]): Lanes {
    const inputs = others.map((other) => this.like(other).value);
    if (this.isVector) return this.with(simd(`${this.shape}.${name}`, this.value, ...inputs));
    return this.with(this.value.apply(name, ...inputs));
  }

  add(other: Input): Lanes {
    return this.apply('add', other);
  }
  subtract(other: Input): Lanes {
    return this.apply('sub', other);
  }
  multiply(other: Input): Lanes {
    return this.apply('mul', other);
  }
  negate(): Lanes {
    return this.apply('neg');
  }
  get magnitude(): Lanes {
    return this.apply('abs');
  }

  /** Rounds once only where `Cpu.fusesMultiplyAdd` says so. WebAssembly has it for vectors alone. */
  multiplyAdd(factor: Lanes, addend: Lanes): Lanes {
    if (this.isVector) return this.apply('relaxed_madd', factor, addend);
    const shape = this.shape === 'f32' ? 'f32x4' : 'f64x2';
    const inputs = [this, factor, addend].map(({ value }) => simd(`${shape}.splat`, value));
    return this.with(extractLane(shape, simd(`${shape}.relaxed_madd`, ...inputs), 0));
  }

  equals(other: Input): Lanes {
    return this.isVector ? this.apply('eq', other) : this.with(this.value.equals(this.like(other).value));
  }
  greater(other: Input): Lanes {
    return this.isVector ? this.apply('gt', other) : this.with(this.value.greater(this.like(other).value));
  }
  atLeast(other: Input): Lanes {
    return this.isVector ? this.apply('ge', other) : this.with(this.value.greaterOrEqual(this.like(other).value));
  }
  /** False for a NaN. */
  get isNumber(): Lanes {
    return this.equals(this);
  }

  and({ value }: Lanes): Lanes {
    return this.with(this.isVector ? simd('v128.and', this.value, value) : this.value.and(value));
  }
  or({ value }: Lanes): Lanes {
    return this.with(this.isVector ? simd('v128.or', this.value, value) : this.value.or(value));
  }
  not(): Lanes {
    return this.with(this.isVector ? simd('v128.not', this.value) : this.value.isZero());
  }
  select(ifTrue: Lanes, ifFalse: Lanes): Lanes {
    if (this.isVector) return this.with(simd('v128.bitselect', ifTrue.value, ifFalse.value, this.value));
    return this.with(select(this.value, ifTrue.value, ifFalse.value));
  }

  /** Whether every lane is true, as an `i32`. */
  get all(): Value {
    return this.isVector ? simd('i32x4.all_true', this.value) : this.value;
  }
  get any(): Value {
    return this.isVector ? simd('v128.any_true', this.value) : this.value;
  }

  private with(value: Value): Lanes {
    return new Lanes(value, this.shape);
  }
}
