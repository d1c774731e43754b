/** Working through storage in the widest steps that fit. No operations are here, only what they share. */
import type { Type } from '../../ir/opcodes.js';
import { extractLane, simd } from '../../ir/simd.js';
import { i32, i64, select, type Value } from '../../ir/value.js';
import { PAGE_SIZE } from '../../machine/layout.js';
import type { Cpu } from '../cpu.js';

export const WIDEST = 16;

export const minimum = (left: Value, right: Value): Value => select(left.below(right), left, right);

/** How many bytes there are from an address to the end of its page. */
export const restOfPage = (address: Value): Value => i64(PAGE_SIZE).subtract(address.and(PAGE_SIZE - 1));

export function loadChunk(cpu: Cpu, address: Value, size: number): Value {
  const type: Type = size === WIDEST ? 'v128' : size === 8 ? 'i64' : 'i32';
  return cpu.load(type, address, size);
}

/** `offset` is an `i64`, ready to add to an address. */
export type ChunkVisitor = (offset: Value, size: number) => void;

/** Covers an `i32` length from left to right. A known length yields straight-line code. */
export function forEachChunk(cpu: Cpu, length: Value, visit: ChunkVisitor): void {
  cpu.repeat(length.shiftRight(Math.log2(WIDEST)), (index) => visit(index.multiply(WIDEST).toUnsigned('i64'), WIDEST));
  for (const size of [8, 4, 2, 1]) {
    cpu.when(length.and(size).isNonZero(), () => visit(length.and(-2 * size).toUnsigned('i64'), size));
  }
}

/** Covers an `i32` length of at least 1, always by a loop. */
export function forEachByte(cpu: Cpu, length: Value, visit: ChunkVisitor): void {
  const counter = cpu.variable(i32(0));
  cpu.loop(() => {
    const index = counter.value;
    visit(index.toUnsigned('i64'), 1);
    counter.set(index.add(1));
    return index.add(1).below(length);
  });
}

export function copying(cpu: Cpu, target: Value, source: Value): ChunkVisitor {
  return (offset, size) => cpu.store(target.add(offset), loadChunk(cpu, source.add(offset), size), size);
}

/** Characters have one byte, or two in the Unicode instructions. */
export type CharacterSize = 1 | 2;

export const shapeOf = (size: CharacterSize) => (size === 1 ? 'i8x16' : 'i16x8');

export const repeated = (character: Value, size: CharacterSize): Value => simd(`${shapeOf(size)}.splat`, character);

/** Stores a vector of `repeated` characters. */
export function filling(cpu: Cpu, target: Value, pattern: Value): ChunkVisitor {
  return (offset, size) =>
    cpu.store(target.add(offset), size === WIDEST ? pattern : extractLane('i64x2', pattern, 0), size);
}

/**
 * Steps through operands side by side, and gives the offset of the first character that `stops` marks with ones,
 * or else `limit`. It looks ahead only within a page, so nothing beyond that character can fault.
 */
export function scan(
  cpu: Cpu,
  starts: readonly Value[],
  limit: Value,
  size: CharacterSize,
  stops: (...vectors: Value[]) => Value,
): Value {
  const [position, marks, step] = [cpu.variable(i64(0)), cpu.variable(i32(0)), cpu.variable(i32(0))];
  const round = () => {
    const offset = position.value;
    const addresses = starts.map((start) => start.add(offset));
    const examine = (bytes: number, fetch: (address: Value) => Value) => () => {
      marks.set(simd('i8x16.bitmask', stops(...addresses.map(fetch))));
      step.set(bytes);
    };
    const room = [limit.subtract(offset), ...addresses.map(restOfPage)];
    cpu.when(
      room.map((bytes) => bytes.aboveOrEqual(WIDEST)).reduce((all, one) => all.and(one)),
      examine(WIDEST, (address) => cpu.load('v128', address)),
      examine(size, (address) => repeated(cpu.load('i32', address, size), size)),
    );
    const found = marks.value;
    const passed = minimum(found.shiftLeft(32 - WIDEST).apply('clz'), step.value);
    const next = offset.add(passed.toUnsigned('i64'));
    position.set(next);
    return found.isZero().and(next.below(limit));
  };
  cpu.when(limit.isNonZero(), () => cpu.loop(round));
  return position.value;
}
