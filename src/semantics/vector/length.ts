/** Loads and stores of part of a vector. Each makes one access of exactly its length. */
import { leftmostBytes, simd } from '../../ir/simd.js';
import { i32, select, type Value } from '../../ir/value.js';
import { Interruption } from '../../machine/program-exception.js';
import type { Cpu } from '../cpu.js';
import { operation } from '../operation.js';

const LARGEST_BOUNDARY_CODE = 6;

/** How many of 16 bytes lie before the next boundary. Code 0 stands for blocks of 64 bytes, and each next for twice that. */
function countToBoundary(cpu: Cpu, address: Value, code: Value): Value {
  cpu.raiseIf(code.above(LARGEST_BOUNDARY_CODE), Interruption.specification);
  const blockSize = i32(64).shiftLeft(code);
  const rest = blockSize.subtract(address.low.and(blockSize.subtract(1)));
  return select(rest.below(16), rest, 16);
}

export const loadCountToBlockBoundary = operation((cpu, { target, storage, boundary }) => {
  const count = countToBoundary(cpu, storage.address, boundary.number);
  target.write(count);
  cpu.setConditionCode(select(count.equals(16), 0, 3));
});

export const vectorLoadToBlockBoundary = operation((cpu, { target, storage, boundary }) => {
  const count = countToBoundary(cpu, storage.address, boundary.number);
  const loaded = cpu.loadLeftmost(storage.address, count);
  const fill = cpu.unloadedByte;
  target.write(
    fill.known === 0 ? loaded : simd('v128.bitselect', loaded, simd('i8x16.splat', fill), leftmostBytes(count)),
  );
});
