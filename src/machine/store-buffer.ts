import type { Storage } from './address-space.js';

const LINE_SIZE = 256;

interface Line {
  readonly bytes: Uint8Array;
  /** Nonzero for each byte that has been stored. */
  readonly stored: Uint8Array;
}

/** Calls `visit` for each cache line of an operand, with the range in that line and its position in the operand. */
function forEachLine(
  address: number,
  length: number,
  visit: (line: number, start: number, end: number, position: number) => void,
): void {
  for (let position = 0; position < length;) {
    const start = (address + position) % LINE_SIZE;
    const end = Math.min(LINE_SIZE, start + length - position);
    visit(address + position - start, start, end, position);
    position += end - start;
  }
}

/** Stores that have not reached memory, by cache line. */
export class StoreBuffer {
  private readonly lines = new Map<number, Line>();

  add(address: number, bytes: Uint8Array): void {
    forEachLine(address, bytes.length, (lineAddress, start, end, position) => {
      const line = this.lines.get(lineAddress) ?? {
        bytes: new Uint8Array(LINE_SIZE),
        stored: new Uint8Array(LINE_SIZE),
      };
      this.lines.set(lineAddress, line);
      line.bytes.set(bytes.subarray(position, position + end - start), start);
      line.stored.fill(1, start, end);
    });
  }

  /** Replaces those bytes of a fetched operand that have been stored since. */
  overlay(address: number, operand: Uint8Array): void {
    forEachLine(address, operand.length, (lineAddress, start, end, position) => {
      const line = this.lines.get(lineAddress);
      if (!line) return;
      for (let index = start; index < end; index++) {
        if (line.stored[index]) operand[position + index - start] = line.bytes[index];
      }
    });
  }

  /** Writes the bytes that were stored, and none of their neighbours. */
  publish(memory: Pick<Storage, 'write'>): void {
    for (const [lineAddress, { bytes, stored }] of this.lines) {
      for (let start = stored.indexOf(1); start >= 0;) {
        const gap = stored.indexOf(0, start);
        const end = gap < 0 ? LINE_SIZE : gap;
        memory.write(lineAddress + start, bytes.subarray(start, end));
        start = stored.indexOf(1, end);
      }
    }
  }
}
