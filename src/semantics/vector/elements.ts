/** A vector as elements of one size. Element 0 is the leftmost, and so WebAssembly's highest lane. */
import { extractLane, replaceLane, type Shape, simd } from '../../ir/simd.js';
import { constant, i32, type Input, join, Value } from '../../ir/value.js';
import { Interruption } from '../../machine/program-exception.js';
import type { Cpu } from '../cpu.js';
import type { Operand, Operands } from '../operand.js';
import { type Operation, operation } from '../operation.js';
import { bytesFrom, leftDoubleword, pickBytes, rightDoubleword, selectBits, VECTOR_BYTES, xor } from './bytes.js';

/** The codes of an element-size control. */
export const [BYTE, HALFWORD, WORD, DOUBLEWORD, QUADWORD] = [0, 1, 2, 3, 4];
export const UP_TO_WORD = [BYTE, HALFWORD, WORD];
export const UP_TO_DOUBLEWORD = [...UP_TO_WORD, DOUBLEWORD];

/** Signed or logical, as the suffix of a WebAssembly operation. */
export type Signedness = 's' | 'u';

const SHAPES: readonly Shape[] = ['i8x16', 'i16x8', 'i32x4', 'i64x2'];

/** WebAssembly has no quadword lanes: at that size, only the rearrangements work. */
export class Elements {
  readonly bytes: number;
  readonly bits: number;
  readonly count: number;
  readonly shape: Shape;
  /** The type of one element by itself. */
  readonly scalar: 'i32' | 'i64';

  constructor(readonly size: number) {
    this.bytes = 1 << size;
    this.bits = 8 * this.bytes;
    this.count = VECTOR_BYTES >> size;
    this.shape = SHAPES[size];
    this.scalar = size === DOUBLEWORD ? 'i64' : 'i32';
  }

  get wider(): Elements {
    return new Elements(this.size + 1);
  }

  get narrower(): Elements {
    return new Elements(this.size - 1);
  }

  /** An element of all ones. */
  get ones(): bigint {
    return (1n << BigInt(this.bits)) - 1n;
  }

  get indexes(): number[] {
    return Array.from({ length: this.count }, (_, index) => index);
  }

  /** A WebAssembly operation on each element. A plain number is a shift count. */
  apply(name: string, ...inputs: (Value | number)[]): Value {
    return simd(`${this.shape}.${name}`, ...inputs.map((input) => (input instanceof Value ? input : i32(input))));
  }

  /** An integer, truncated, in every element. */
  every(value: Input): Value {
    if (!(value instanceof Value)) return this.generate(() => BigInt(value));
    return value.constant === undefined ? this.apply('splat', value.toSigned(this.scalar)) : this.every(value.constant);
  }

  /** Gives ones where the left element is higher. WebAssembly cannot compare unsigned doublewords. */
  higher(signedness: Signedness, left: Value, right: Value): Value {
    if (signedness === 's' || this.size < DOUBLEWORD) return this.apply(`gt_${signedness}`, left, right);
    const signs = this.every(1n << 63n);
    return this.apply('gt_s', xor(left, signs), xor(right, signs));
  }

  extreme(which: 'min' | 'max', signedness: Signedness, left: Value, right: Value): Value {
    if (this.size < DOUBLEWORD) return this.apply(`${which}_${signedness}`, left, right);
    const leftIsHigher = this.higher(signedness, left, right);
    return which === 'max' ? selectBits(leftIsHigher, left, right) : selectBits(leftIsHigher, right, left);
  }

  /** The elements of the left (high) or right (low) half, extended to twice the size. */
  widen(half: 'high' | 'low', signedness: Signedness, vector: Value): Value {
    return this.wider.apply(`extend_${half}_${this.shape}_${signedness}`, vector);
  }

  /** The double-size products of the elements in one half. */
  products(half: 'high' | 'low', signedness: Signedness, left: Value, right: Value): Value {
    return this.wider.apply(`extmul_${half}_${this.shape}_${signedness}`, left, right);
  }

  /** Element `n` of the result is element `source(n)` of `left` followed by `right`. */
  pick(left: Value, right: Value, source: (index: number) => number): Value {
    return pickBytes(left, right, (byte) => source(byte >> this.size) * this.bytes + (byte % this.bytes));
  }

  /** The left (high) or right (low) halves of the double-size elements of two vectors. */
  halves(half: 'high' | 'low', left: Value, right: Value): Value {
    return this.pick(left, right, (index) => 2 * index + Number(half === 'low'));
  }

  /** Alternates the elements in one half of two vectors. */
  merge(half: 'high' | 'low', left: Value, right: Value): Value {
    const start = half === 'high' ? 0 : this.count / 2;
    return this.pick(left, right, (index) => start + (index >> 1) + (index & 1) * this.count);
  }

  reverse(vector: Value): Value {
    return this.pick(vector, vector, (index) => this.count - 1 - index);
  }

  reverseBytesOfEach(vector: Value): Value {
    return pickBytes(vector, vector, (byte) => byte ^ (this.bytes - 1));
  }

  replicate(vector: Value, index: Value): Value {
    const { known } = index;
    return known === undefined ? this.every(this.get(vector, index)) : this.pick(vector, vector, () => known);
  }

  /** An element, zero-extended. */
  get(vector: Value, index: Value): Value {
    const { known } = index;
    if (known === undefined) return this.get(bytesFrom(vector, vector, index.shiftLeft(this.size)), i32(0));
    const lane = this.count - 1 - known;
    if (this.size < DOUBLEWORD && !vector.joined) return extractLane(this.shape, vector, lane);
    const doubleword = known < this.count / 2 ? leftDoubleword(vector) : rightDoubleword(vector);
    const rightAligned = doubleword.shiftRight(lane * this.bits);
    return rightAligned.toUnsigned(this.scalar).zeroExtend(this.bits);
  }

  /** The vector with one element replaced. */
  with(vector: Value, index: Value, value: Value): Value {
    const [{ known }, element] = [index, value.toSigned(this.scalar)];
    if (known === undefined) {
      const chosen = this.apply('eq', this.generate(BigInt), this.every(index));
      return selectBits(chosen, this.every(element), vector);
    }
    if (this.size < DOUBLEWORD) return replaceLane(this.shape, vector, this.count - 1 - known, element);
    return known === 0 ? join(element.reinterpret(), vector.low) : join(vector.high, element.reinterpret());
  }

  /** The number in a field, which must be that of an element. */
  index(cpu: Cpu, field: Operand): Value {
    cpu.raiseIf(field.number.aboveOrEqual(this.count), Interruption.specification);
    return field.number;
  }

  private generate(element: (index: number) => bigint): Value {
    const append = (left: bigint, index: number) => (left << BigInt(this.bits)) | (element(index) & this.ones);
    return constant('v128', this.indexes.reduce(append, 0n));
  }
}

export const bytes = new Elements(BYTE);
export const halfwords = new Elements(HALFWORD);
export const words = new Elements(WORD);
export const doublewords = new Elements(DOUBLEWORD);

/** An operation with a `size` operand. Any size but those listed is a specification exception. */
export function bySize(
  sizes: readonly number[],
  stage: (elements: Elements, operands: Operands, cpu: Cpu) => void,
): Operation {
  return operation((cpu, operands) => {
    cpu.specialize(operands.size.number, sizes, (size) => stage(new Elements(size), operands, cpu));
  });
}

/** Like `bySize`, for an operation that only computes its `target`. */
export function elementwise(
  sizes: readonly number[],
  compute: (elements: Elements, operands: Operands, cpu: Cpu) => Value,
): Operation {
  return bySize(sizes, (elements, operands, cpu) => operands.target.write(compute(elements, operands, cpu)));
}
