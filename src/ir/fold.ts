/** Constant folding and algebraic simplification, applied as values are made. */
import { encodingOf, type Type } from './opcodes.js';
import { constant, i32, i64, join, Value } from './value.js';

const WORD = 0xffff_ffffn;

export function fold(operation: string, type: Type, inputs: readonly Value[], resultType = type): Value {
  return new Value(operation, resultType, inputs, encodingOf(type, operation));
}

function evaluate(operation: string, bits: number, left: bigint, right: bigint): bigint | undefined {
  const count = right & BigInt(bits - 1);
  switch (operation) {
    case 'add':
      return left + right;
    case 'sub':
      return left - right;
    case 'mul':
      return left * right;
    case 'and':
      return left & right;
    case 'or':
      return left | right;
    case 'xor':
      return left ^ right;
    case 'shl':
      return left << count;
    case 'shr_s':
      return left >> count;
    case 'shr_u':
      return BigInt.asUintN(bits, left) >> count;
    case 'rotl':
      return (left << count) | (BigInt.asUintN(bits, left) >> (BigInt(bits) - count));
    default:
      return undefined;
  }
}

const COMMUTATIVE = new Set(['add', 'mul', 'and', 'or', 'xor']);
const SHIFTS = new Set(['shl', 'shr_s', 'shr_u', 'rotl']);
const BITWISE = new Set(['and', 'or', 'xor']);

export function binary(operation: string, left: Value, right: Value): Value {
  if (left.constant !== undefined) {
    if (right.constant !== undefined) {
      const result = evaluate(operation, left.bits, BigInt(left.constant), BigInt(right.constant));
      if (result !== undefined) return constant(left.type, result);
    } else if (COMMUTATIVE.has(operation)) return binary(operation, right, left);
  }
  const simpler =
    right.constant === undefined ? withValue(operation, left, right) : withConstant(operation, left, right);
  return simpler ?? fold(operation, left.type, [left, right]);
}

function withValue(operation: string, left: Value, right: Value): Value | undefined {
  if (left.isFloat) return undefined;
  if (left === right && (operation === 'xor' || operation === 'sub')) return left.like(0);
  if (left === right && (operation === 'and' || operation === 'or')) return left;
  if (operation === 'sub') {
    const [[first, firstOffset], [second, secondOffset]] = [left, right].map(splitOffset);
    if (first === second) return firstOffset.subtract(secondOffset);
  }
  // Keeping halves apart lets 64-bit instructions that only touch one of them stay 32 bits wide.
  if (left.joined && right.operation === 'extend_i32_u' && BITWISE.has(operation))
    return byHalves(operation, left, right);
  return undefined;
}

function splitOffset(value: Value): readonly Value[] {
  return value.operation === 'add' && value.inputs[1].constant !== undefined ? value.inputs : [value, value.like(0)];
}

function byHalves(operation: string, left: Value, right: Value): Value {
  return join(binary(operation, left.high, right.high), binary(operation, left.low, right.low));
}

function withConstant(operation: string, left: Value, right: Value): Value | undefined {
  const known = Number(right.constant);
  if (SHIFTS.has(operation)) return (Number(right.low.constant) & (left.bits - 1)) === 0 ? left : undefined;
  if (operation === 'sub') return left.add(right.negate());
  if (known === 0 && (operation === 'and' || operation === 'mul')) return right;
  if (known === 0 && COMMUTATIVE.has(operation)) return left;
  if ((known === -1 && operation === 'and') || (known === 1 && operation === 'mul')) return left;
  if (left.operation === operation && COMMUTATIVE.has(operation) && left.inputs[1].constant !== undefined) {
    return binary(operation, left.inputs[0], binary(operation, left.inputs[1], right));
  }
  if (left.type !== 'i64' || !BITWISE.has(operation)) return undefined;
  if (left.joined) return byHalves(operation, left, right);
  return operation === 'and' ? maskWord(left, BigInt.asUintN(64, BigInt(right.constant ?? 0))) : undefined;
}

/** Narrows a mask that takes bits from the right word and leaves them there, as rotate-then-select mostly does. */
function maskWord(value: Value, mask: bigint): Value | undefined {
  if (mask > WORD) return undefined;
  const count = value.operation === 'rotl' ? value.inputs[1].low.known : 0;
  if (count === undefined) return undefined;
  const source = value.operation === 'rotl' ? value.inputs[0] : value;
  if (i64(mask).rotateLeft(-count).high.constant !== 0) return undefined;
  return source.low.rotateLeft(count).and(mask).toUnsigned('i64');
}

const OPPOSITES: Record<string, string> = {
  ...{ eq: 'ne', lt_s: 'ge_s', gt_s: 'le_s', lt_u: 'ge_u', gt_u: 'le_u' },
  ...{ ne: 'eq', ge_s: 'lt_s', le_s: 'gt_s', ge_u: 'lt_u', le_u: 'gt_u' },
};

export function compare(operation: string, left: Value, right: Value): Value {
  if (left.constant !== undefined && right.constant !== undefined) {
    const ordinal = (value: number | bigint) =>
      operation.endsWith('u') ? BigInt.asUintN(left.bits, BigInt(value)) : value;
    const [a, b] = [ordinal(left.constant), ordinal(right.constant)];
    const outcomes: Record<string, boolean> = {
      eq: a === b,
      ne: a !== b,
      lt: a < b,
      gt: a > b,
      le: a <= b,
      ge: a >= b,
    };
    return i32(Number(outcomes[operation.slice(0, 2)]));
  }
  if (right.known === 0 && (operation === 'eq' || operation === 'ne')) {
    if (left.operation === 'extend_i32_u') return compare(operation, left.inputs[0], i32(0));
    if (left.operation in OPPOSITES) {
      if (operation === 'ne') return left;
      const [first, second] = left.inputs;
      if (!first.isFloat) return compare(OPPOSITES[left.operation], first, second);
    }
  }
  return fold(operation, left.type, [left, right], 'i32');
}

export function convert(type: Type, operation: string, value: Value): Value {
  if (typeof value.constant === 'number' && operation === 'extend_i32_u') return i64(value.constant >>> 0);
  if (typeof value.constant === 'number' && operation === 'extend_i32_s') return i64(value.constant);
  return fold(operation, type, [value]);
}

function doubleword(value: Value, lane: number): Value {
  return new Value('f64x2.extract_lane', 'f64', [value], [0xfd, 0x21, lane]);
}

export function lowHalf(value: Value): Value {
  if (value.type === 'v128') return doubleword(value, 0);
  if (value.constant !== undefined) return constant('i32', value.constant);
  return value.operation.startsWith('extend_i32') ? value.inputs[0] : convert('i32', 'wrap_i64', value);
}

export function highHalf(value: Value): Value {
  if (value.type === 'v128') return doubleword(value, 1);
  if (value.type !== 'i64') throw new TypeError(`an ${value.type} has no halves`);
  return value.operation === 'extend_i32_u' ? i32(0) : value.shiftRight(32).low;
}
