/** The bytes of a word that a four-bit mask selects, against as many consecutive bytes of storage. */
import { i32, type Value } from '../../ir/value.js';
import { sign, unsignedComparison } from '../condition.js';
import type { Cpu } from '../cpu.js';
import type { Operand } from '../operand.js';
import { type Operation, operation } from '../operation.js';

/** Adjacent selected bytes that one access can reach. */
interface Piece {
  readonly address: Value;
  readonly size: number;
  /** How many bits of the word lie to its right. */
  readonly shift: number;
}

function piecesOf(mask: number, start: Value): Piece[] {
  const pieces: Piece[] = [];
  for (let byte = 0, offset = 0; byte < 4;) {
    const selects = (size: number) => ((mask << byte) & 15) >> (4 - size) === 2 ** size - 1;
    const size = [4, 2, 1].find(selects) ?? 0;
    byte += Math.max(size, 1);
    if (size > 0) pieces.push({ address: start.add(offset), size, shift: 32 - 8 * byte });
    offset += size;
  }
  return pieces;
}

const lengthOf = (pieces: Piece[]) => pieces.reduce((length, { size }) => length + size, 0);
const bitsOf = (pieces: Piece[]) => pieces.reduce((bits, { size, shift }) => bits | ((256 ** size - 1) << shift), 0);

/** The bytes of storage, each in its place in the word. Even a mask of zero needs access to one byte. */
function fetchPieces(cpu: Cpu, pieces: Piece[], storage: Operand): Value {
  if (pieces.length !== 1) cpu.probe(storage.address, Math.max(lengthOf(pieces), 1), 'read');
  return pieces.reduce(
    (word, { address, size, shift }) => word.or(cpu.load('i32', address, size).shiftLeft(shift)),
    i32(0),
  );
}

const MASKS = Array.from({ length: 16 }, (_, mask) => mask);

function underMask(body: (cpu: Cpu, pieces: Piece[], word: Operand, storage: Operand) => void): Operation {
  return operation((cpu, { word, mask, storage }) => {
    cpu.specialize(mask.number, MASKS, (known) => body(cpu, piecesOf(known, storage.address), word, storage));
  });
}

/** The condition code takes the inserted bytes as a signed number. */
export const insertCharactersUnderMask = underMask((cpu, pieces, word, storage) => {
  const inserted = fetchPieces(cpu, pieces, storage);
  word.write(word.value.and(~bitsOf(pieces)).or(inserted));
  cpu.conditionFrom(sign(inserted.shiftLeft(Math.clz32(bitsOf(pieces)))));
});

export const compareLogicalUnderMask = underMask((cpu, pieces, word, storage) => {
  cpu.conditionFrom(unsignedComparison(word.value.and(bitsOf(pieces)), fetchPieces(cpu, pieces, storage)));
});

export const storeCharactersUnderMask = underMask((cpu, pieces, word, storage) => {
  if (pieces.length > 1) cpu.probe(storage.address, lengthOf(pieces), 'write');
  for (const { address, size, shift } of pieces) cpu.store(address, word.value.shiftRight(shift), size);
});
