/** Searches. They compare all elements at once and then work on byte masks, so none has a loop. */
import { leftmostBytes } from '../../ir/simd.js';
import { i32, select, type Value } from '../../ir/value.js';
import type { Cpu } from '../cpu.js';
import type { Operands } from '../operand.js';
import { ALL_BYTES, and, anyBit, byte7, byteMaskOf, endingInByte7, firstIn, fromByteMask, or } from './bytes.js';
import { selectBits, VECTOR_BYTES, zeros } from './bytes.js';
import { bySize, bytes, type Elements, UP_TO_WORD } from './elements.js';
import { allowOnly, Flag, isSet, setConditionIfAsked } from './flags.js';

/** The index that stands for nothing found. */
const NONE = VECTOR_BYTES;

const zerosIn = (elements: Elements, vector: Value) => byteMaskOf(elements.apply('eq', vector, zeros()));

/** The zero elements of a vector, or none unless the flags ask to search for them. */
const terminators = (elements: Elements, vector: Value, { flags }: Operands) =>
  select(isSet(flags, Flag.zeroSearch), zerosIn(elements, vector), 0);

/** Ends a search that matched the bytes of a byte mask. Zeros stop an index, but are no part of a mask. */
function reportMatches(cpu: Cpu, elements: Elements, operands: Operands, matched: Value): void {
  const { target, string, flags } = operands;
  const matches = select(isSet(flags, Flag.invert), matched.xor(ALL_BYTES), matched);
  const ends = terminators(elements, string.value, operands);
  const index = firstIn(matches.or(ends));
  target.write(select(isSet(flags, Flag.resultAsMask), fromByteMask(matches), endingInByte7(index)));
  const code = select(ends.isZero(), select(matches.isZero(), 3, 1), select(index.below(firstIn(ends)), 2, 0));
  setConditionIfAsked(cpu, flags, code);
}

export const vectorFindElementEqual = bySize(UP_TO_WORD, (elements, operands, cpu) => {
  const { string, other, flags } = operands;
  allowOnly(cpu, flags, Flag.zeroSearch | Flag.setCondition);
  reportMatches(cpu, elements, operands, byteMaskOf(elements.apply('eq', string.value, other.value)));
});

export const vectorFindAnyElementEqual = bySize(UP_TO_WORD, (elements, operands, cpu) => {
  const { string, set } = operands;
  const equalTo = (index: number) => elements.apply('eq', string.value, elements.replicate(set.value, i32(index)));
  reportMatches(cpu, elements, operands, byteMaskOf(elements.indexes.map(equalTo).reduce(or)));
});

/** Each even-odd pair of `bounds` is a range. The leftmost three bits of a control allow equal, low and high. */
export const vectorStringRangeCompare = bySize(UP_TO_WORD, (elements, operands, cpu) => {
  const { string, bounds, controls } = operands;
  const [equal, low, high] = [0, 1, 2].map((bit) =>
    elements.apply('lt_s', elements.apply('shl', controls.value, bit), zeros()),
  );
  const isInRange = (index: number) => {
    const element = elements.replicate(string.value, i32(index));
    const unequal = selectBits(elements.higher('u', element, bounds.value), high, low);
    const allowed = selectBits(elements.apply('eq', element, bounds.value), equal, unequal);
    return anyBit(elements.wider.apply('eq', allowed, bytes.every(0xff)));
  };
  const bytesOf = (index: number) => (2 ** elements.bytes - 1) << (VECTOR_BYTES - (index + 1) * elements.bytes);
  const matched = elements.indexes.reduce((mask, index) => mask.or(isInRange(index).multiply(bytesOf(index))), i32(0));
  reportMatches(cpu, elements, operands, matched);
});

export const vectorFindElementNotEqual = bySize(UP_TO_WORD, (elements, operands, cpu) => {
  const { target, string, other, flags } = operands;
  allowOnly(cpu, flags, Flag.zeroSearch | Flag.setCondition);
  const differences = byteMaskOf(elements.apply('eq', string.value, other.value)).xor(ALL_BYTES);
  const index = firstIn(differences.or(terminators(elements, string.value, operands)));
  target.write(endingInByte7(index));
  const isHigh = firstIn(byteMaskOf(elements.higher('u', string.value, other.value))).equals(index);
  const code = select(index.equals(NONE), 3, select(index.below(firstIn(differences)), 0, isHigh.add(1)));
  setConditionIfAsked(cpu, flags, code);
});

export const vectorIsolateString = bySize(UP_TO_WORD, (elements, { target, string, flags }, cpu) => {
  allowOnly(cpu, flags, Flag.setCondition);
  const ends = zerosIn(elements, string.value);
  target.write(and(string.value, leftmostBytes(firstIn(ends))));
  setConditionIfAsked(cpu, flags, select(ends.isZero(), 3, 0));
});

/** The bytes of `string` at which the first `length` bytes of `substring` start, as far as the vector has room. */
function occurrences(string: Value, substring: Value, length: Value): Value {
  return bytes.indexes.reduce((starts, offset) => {
    const equal = byteMaskOf(bytes.apply('eq', string, bytes.replicate(substring, i32(offset))));
    const pastTheEnd = 2 ** offset - 1;
    return starts.and(select(length.above(offset), equal.shiftLeft(offset).or(pastTheEnd), ALL_BYTES));
  }, i32(ALL_BYTES));
}

/** The condition code is 0 for no match, 1 for none before a zero, 2 for a full one and 3 for one that is cut short. */
export const vectorStringSearch = bySize(UP_TO_WORD, (elements, operands, cpu) => {
  const { target, string, substring, flags } = operands;
  allowOnly(cpu, flags, Flag.zeroSearch);
  const given = byte7(operands.length.value).and(-elements.bytes);
  const end = firstIn(zerosIn(elements, substring.value));
  const length = select(isSet(flags, Flag.zeroSearch).and(end.below(given)), end, given);

  const elementStarts = elements.indexes.reduce((mask, index) => mask | (0x8000 >> (index * elements.bytes)), 0);
  const index = firstIn(occurrences(string.value, substring.value, length).and(elementStarts));
  const stringEnds = terminators(elements, string.value, operands);
  const found = index.differsFrom(NONE).and(index.belowOrEqual(firstIn(stringEnds)));
  target.write(endingInByte7(select(found, index, NONE)));
  cpu.setConditionCode(select(found, select(index.add(length).above(VECTOR_BYTES), 3, 2), stringEnds.isNonZero()));
});
