/** Instructions that make masks, or move elements within and between vectors. */
import { i64, select, type Value } from '../../ir/value.js';
import { operation } from '../operation.js';
import { and, anyBit, byteMaskOf, endingInByte7, fromByteMask, fromDoublewords, leftDoubleword } from './bytes.js';
import { ALL_BYTES, lookUp, permuteBytes, rightDoubleword, selectBits, zeros } from './bytes.js';
import { bySize, bytes, DOUBLEWORD, type Elements, elementwise, HALFWORD, type Signedness } from './elements.js';
import { doublewords, UP_TO_DOUBLEWORD, UP_TO_WORD, WORD } from './elements.js';
import { mixedUnless, setConditionIfAsked } from './flags.js';

const PACKABLE = [HALFWORD, WORD, DOUBLEWORD];

export const vectorGenerateByteMask = operation((_, { target, mask }) => target.write(fromByteMask(mask.number)));

/** Excess bits of the positions are ignored, and a range that ends before it starts wraps. */
export const vectorGenerateMask = elementwise(UP_TO_DOUBLEWORD, (elements, { start, end }) => {
  const [first, last] = [start, end].map(({ number }) => number.and(elements.bits - 1));
  const fromFirst = i64(elements.ones).shiftRight(first);
  const afterLast = i64(elements.ones >> 1n).shiftRight(last);
  const between = fromFirst.xor(afterLast);
  return elements.every(select(first.belowOrEqual(last), between, between.invert()));
});

export const vectorReplicate = elementwise(UP_TO_DOUBLEWORD, (elements, { source, index }, cpu) =>
  elements.replicate(source.value, elements.index(cpu, index)),
);

export const vectorReplicateImmediate = elementwise(UP_TO_DOUBLEWORD, (elements, { source }) =>
  elements.every(source.value),
);

const merge = (half: 'high' | 'low') =>
  elementwise(UP_TO_DOUBLEWORD, (elements, { left, right }) => elements.merge(half, left.value, right.value));

export const vectorMergeHigh = merge('high');
export const vectorMergeLow = merge('low');

export const vectorPack = elementwise(PACKABLE, ({ narrower }, { left, right }) =>
  narrower.halves('low', left.value, right.value),
);

function saturate(elements: Elements, signedness: Signedness, vector: Value): Value {
  const { ones } = elements.narrower;
  if (signedness === 'u') return elements.extreme('min', 'u', vector, elements.every(ones));
  const capped = elements.extreme('min', 's', vector, elements.every(ones >> 1n));
  return elements.extreme('max', 's', capped, elements.every(~(ones >> 1n)));
}

const packSaturate = (signedness: Signedness) =>
  bySize(PACKABLE, (elements, { target, left, right, flags }, cpu) => {
    const sources = [left.value, right.value];
    const saturated = sources.map((source) => saturate(elements, signedness, source));
    target.write(elements.narrower.halves('low', saturated[0], saturated[1]));
    const [leftFits, rightFits] = sources.map((source, side) => elements.apply('eq', source, saturated[side]));
    const fits = elements.narrower.halves('low', leftFits, rightFits);
    setConditionIfAsked(cpu, flags, mixedUnless(byteMaskOf(fits).equals(ALL_BYTES), anyBit(fits).isZero()));
  });

export const vectorPackSaturate = packSaturate('s');
export const vectorPackLogicalSaturate = packSaturate('u');

const unpack = (half: 'high' | 'low', signedness: Signedness) =>
  elementwise(UP_TO_WORD, (elements, { source }) => elements.widen(half, signedness, source.value));

export const vectorUnpackHigh = unpack('high', 's');
export const vectorUnpackLow = unpack('low', 's');
export const vectorUnpackLogicalHigh = unpack('high', 'u');
export const vectorUnpackLogicalLow = unpack('low', 'u');

export const vectorSignExtendToDoubleword = elementwise(UP_TO_WORD, ({ bits }, { source: { value } }) =>
  fromDoublewords(leftDoubleword(value).signExtend(bits), rightDoubleword(value).signExtend(bits)),
);

export const vectorPermute = operation((_, { target, left, right, pattern }) => {
  target.write(permuteBytes(left.value, right.value, pattern.value));
});

export const vectorPermuteDoublewords = operation((cpu, { target, left, right, pattern }) => {
  cpu.specialize(pattern.number.and(0b0101), [0b0000, 0b0001, 0b0100, 0b0101], (bits) => {
    target.write(doublewords.pick(left.value, right.value, (index) => (index === 0 ? bits >> 2 : 2 + (bits & 1))));
  });
});

/** Each byte of `indexes` selects a bit of the source, or zero if it is past the last. */
export const vectorBitPermute = operation((_, { target, source, indexes }) => {
  const holders = permuteBytes(source.value, zeros(), bytes.apply('shr_u', indexes.value, 3));
  const bits = lookUp([128, 64, 32, 16, 8, 4, 2, 1], and(indexes.value, bytes.every(7)));
  target.write(endingInByte7(byteMaskOf(bytes.apply('eq', and(holders, bits), bits))));
});

export const vectorSelect = operation((_, { target, left, right, mask }) => {
  target.write(selectBits(mask.value, left.value, right.value));
});
