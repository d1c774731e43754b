/**
 * Conversions to and from the packed decimal format: a digit in each half byte, and the sign in the last.
 * Written in hexadecimal, a packed number therefore reads as its decimal digits.
 */
import type { Processor } from '../../machine/processor.js';
import { DataExceptionCode, Interruption, ProgramException } from '../../machine/program-exception.js';
import type { HostOperand } from '../host-operand.js';
import { hostOperation } from '../operation.js';

const Sign = { plus: 0xc, minus: 0xd };
const ZONE = 0xf0;
const ASCII_ZERO = 0x30;

class PackedNumber {
  /** In hexadecimal, since they need not be valid. */
  readonly digits: string;
  private readonly sign: number;

  constructor(processor: Processor, address: number, length: number) {
    const bits = processor.load(address, length);
    this.digits = (bits >> 4n).toString(16);
    this.sign = Number(bits & 15n);
  }

  get hasValidDigits(): boolean {
    return /^\d+$/.test(this.digits);
  }
  get hasValidSign(): boolean {
    return this.sign > 9;
  }
  get isNegative(): boolean {
    return this.sign === 0xb || this.sign === Sign.minus;
  }
}

/** A result too large for a word still leaves its rightmost bits. One too large for a doubleword leaves nothing. */
export const convertToBinary = hostOperation((processor, { target, source }) => {
  const packed = new PackedNumber(processor, source.address, target.bits / 4);
  if (!packed.hasValidDigits || !packed.hasValidSign) {
    throw new ProgramException(Interruption.data, { dataExceptionCode: DataExceptionCode.general });
  }
  const value = packed.isNegative ? -BigInt(packed.digits) : BigInt(packed.digits);
  const fits = value === BigInt.asIntN(target.bits, value);
  const completed = fits || target.bits === 32;
  if (completed) target.write(value);
  if (!fits) throw new ProgramException(Interruption.fixedPointDivide, { completed });
});

export const convertToDecimal = hostOperation((processor, { target, source }) => {
  const value = BigInt.asIntN(source.bits, source.value);
  const [magnitude, sign] = value < 0n ? [-value, Sign.minus] : [value, Sign.plus];
  processor.store(target.address, source.bits / 4, (BigInt(`0x${magnitude}`) << 4n) | BigInt(sign));
});

export const testDecimal = hostOperation((processor, { source, length }) => {
  const packed = new PackedNumber(processor, source.address, length.number + 1);
  processor.registers.conditionCode = (packed.hasValidDigits ? 0 : 2) | (packed.hasValidSign ? 0 : 1);
});

/** Yields result bytes from the right. `fetch` gives source bytes from the right, and then zeros. */
type Rearrangement = (fetch: () => number, rightmostOfTarget: () => number) => Generator<number, never>;

/** Each result byte is stored before the next source byte is fetched, which defines what overlapping operands give. */
const fromTheRight = (rearrange: Rearrangement) =>
  hostOperation((processor, { target, targetLength, source, sourceLength }) => {
    processor.storage.probe(source.address, sourceLength.number + 1, 'read');
    processor.storage.probe(target.address, targetLength.number + 1, 'write');
    const byteOf = (operand: HostOperand, offset: number) =>
      offset < 0 ? 0 : processor.read(operand.address + offset, 1)[0];
    let next = sourceLength.number;
    const results = rearrange(
      () => byteOf(source, next--),
      () => byteOf(target, targetLength.number),
    );
    for (let offset = targetLength.number; offset >= 0; offset--) {
      processor.write(target.address + offset, Uint8Array.of(results.next().value));
    }
  });

const fromHalves = (left: number, right: number) => ((left & 15) << 4) | (right & 15);
const swapHalves = (byte: number) => fromHalves(byte, byte >> 4);

export const pack = fromTheRight(function* (fetch) {
  yield swapHalves(fetch());
  for (;;) {
    const right = fetch();
    yield fromHalves(fetch(), right);
  }
});

export const unpack = fromTheRight(function* (fetch) {
  yield swapHalves(fetch());
  for (;;) {
    const digits = fetch();
    yield ZONE | (digits & 15);
    yield ZONE | (digits >> 4);
  }
});

export const moveWithOffset = fromTheRight(function* (fetch, rightmostOfTarget) {
  for (let carried = rightmostOfTarget(); ;) {
    const digits = fetch();
    yield fromHalves(digits, carried);
    carried = digits >> 4;
  }
});

/** The packed operand of the ASCII and Unicode conversions always has this length. */
const PACKED_BYTES = 16;

/** There may be up to 32 whole characters, of `size` bytes each. */
function characterCount(length: HostOperand, size: HostOperand): number {
  const count = (length.number + 1) / size.number;
  if (!Number.isInteger(count) || count > 2 * PACKED_BYTES) throw new ProgramException(Interruption.specification);
  return count;
}

export const packCharacters = hostOperation((processor, { target, source, length, size }) => {
  const characters = processor.read(source.address, characterCount(length, size) * size.number);
  const rightmostBytes = characters.filter((_, offset) => (offset + 1) % size.number === 0);
  const digits = rightmostBytes.reduce((packed, byte) => (packed << 4n) | BigInt(byte & 15), 0n);
  processor.store(target.address, PACKED_BYTES, (digits << 4n) | BigInt(Sign.plus));
});

/** Only the sign is checked, and it goes to the condition code. */
export const unpackCharacters = hostOperation((processor, { target, source, length, size }) => {
  const count = characterCount(length, size);
  const packed = new PackedNumber(processor, source.address, PACKED_BYTES);
  const characters = new Uint8Array(count * size.number);
  [...packed.digits.padStart(count, '0').slice(-count)].forEach((digit, index) => {
    characters[(index + 1) * size.number - 1] = ASCII_ZERO | parseInt(digit, 16);
  });
  processor.write(target.address, characters);
  processor.registers.conditionCode = packed.hasValidSign ? Number(packed.isNegative) : 3;
});
