/** Loads and stores of part of a vector. Each makes one access of exactly its length. */
import { leftmostBytes } from '../../ir/simd.js';
import { i32, select, type Value } from '../../ir/value.js';
import { Interruption } from '../../machine/program-exception.js';
import type { Cpu } from '../cpu.js';
import type { Operand } from '../operand.js';
import { operation } from '../operation.js';
import { bytesFrom, selectBits, VECTOR_BYTES, zeros } from './bytes.js';
import { bytes } from './elements.js';
import { allowOnly } from './flags.js';

const LARGEST_BOUNDARY_CODE = 6;

/** How many of 16 bytes lie before the next boundary. The code selects blocks of 64 to 4,096 bytes. */
function countToBoundary(cpu: Cpu, address: Value, code: Value): Value {
  cpu.raiseIf(code.above(LARGEST_BOUNDARY_CODE), Interruption.specification);
  const blockSize = i32(64).shiftLeft(code);
  const rest = blockSize.subtract(address.low.and(blockSize.subtract(1)));
  return select(rest.below(VECTOR_BYTES), rest, VECTOR_BYTES);
}

export const loadCountToBlockBoundary = operation((cpu, { target, storage, boundary }) => {
  const count = countToBoundary(cpu, storage.address, boundary.number);
  target.write(count);
  cpu.setConditionCode(select(count.equals(VECTOR_BYTES), 0, 3));
});

export const vectorLoadToBlockBoundary = operation((cpu, { target, storage, boundary }) => {
  const count = countToBoundary(cpu, storage.address, boundary.number);
  const loaded = cpu.loadLeftmost(storage.address, count);
  const fill = cpu.unloadedByte;
  target.write(fill.known === 0 ? loaded : selectBits(leftmostBytes(count), loaded, bytes.every(fill)));
});

/** A register or immediate gives the highest byte to access, and anything from 15 up means all. */
function lengthFrom(highest: Operand): Value {
  return select(highest.value.below(VECTOR_BYTES), highest.value.add(1), VECTOR_BYTES);
}

export const vectorLoadWithLength = operation((cpu, { target, highest, storage }) => {
  target.write(cpu.loadLeftmost(storage.address, lengthFrom(highest)));
});

export const vectorStoreWithLength = operation((cpu, { source, highest, storage }) => {
  cpu.storeLeftmost(storage.address, source.value, lengthFrom(highest));
});

/** The rightmost forms check their field, which as an immediate has reserved bits. A register number always passes. */
function rightmostLength(cpu: Cpu, highest: Operand): Value {
  allowOnly(cpu, highest, 15);
  return lengthFrom(highest);
}

export const vectorLoadRightmost = operation((cpu, { target, highest, storage }) => {
  const length = rightmostLength(cpu, highest);
  target.write(bytesFrom(zeros(), cpu.loadLeftmost(storage.address, length), length));
});

export const vectorStoreRightmost = operation((cpu, { source, highest, storage }) => {
  const length = rightmostLength(cpu, highest);
  cpu.storeLeftmost(storage.address, bytesFrom(source.value, zeros(), i32(VECTOR_BYTES).subtract(length)), length);
});
