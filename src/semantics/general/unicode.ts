/** Conversions between UTF-8, UTF-16 and UTF-32. Unless asked to check, they let most ill-formed input through. */
import { toAddress } from '../../machine/layout.js';
import type { Processor } from '../../machine/processor.js';
import { hostOperation } from '../operation.js';

/** The condition codes. */
const Ending = { sourceExhausted: 0, targetFull: 1, invalid: 2 } as const;
type Ending = (typeof Ending)[keyof typeof Ending];

interface Character {
  readonly code: number;
  /** How many units it took up. */
  readonly units: number;
  /** Whether it had the form for codes beyond 16 bits, which it keeps even if its code is not one. */
  readonly supplementary: boolean;
}

/** Gives the next so many units of the source, or nothing if it has fewer. */
type Peek = (count: number) => number[] | undefined;

interface Encoding {
  readonly unitSize: number;
  decode(first: number, peek: Peek, checks: boolean): Character | Ending;
  encode(character: Character): number[];
}

const HIGH_SURROGATE = 0xd800;
const LOW_SURROGATE = 0xdc00;
const FIRST_SUPPLEMENTARY = 0x1_0000;
const LAST_CODE = 0x10_ffff;

const isSurrogate = (code: number, kind: number) => code >>> 10 === kind >>> 10;

/** By length in bytes, less one: the bits that mark the first byte, and the lowest code that needs so many. */
const utf8Forms = [
  { mark: 0x00, lowest: 0 },
  { mark: 0xc0, lowest: 0x80 },
  { mark: 0xe0, lowest: 0x800 },
  { mark: 0xf0, lowest: FIRST_SUPPLEMENTARY },
];

const utf8: Encoding = {
  unitSize: 1,
  decode(first, peek, checks) {
    const leadingOnes = Math.clz32(~first << 24);
    if (leadingOnes === 1 || leadingOnes > 4) return Ending.invalid;
    if (checks && (first === 0xc0 || first === 0xc1 || first > 0xf4)) return Ending.invalid;
    const rest = peek(Math.max(leadingOnes, 1))?.slice(1);
    if (!rest) return Ending.sourceExhausted;
    const { mark, lowest } = utf8Forms[rest.length];
    const code = rest.reduce((bits, byte) => (bits << 6) | (byte & 0x3f), first ^ mark);
    const isScalar = code <= LAST_CODE && !isSurrogate(code, HIGH_SURROGATE) && !isSurrogate(code, LOW_SURROGATE);
    if (checks && !(isScalar && code >= lowest && rest.every((byte) => byte >> 6 === 0b10))) return Ending.invalid;
    return { code, units: rest.length + 1, supplementary: rest.length === 3 };
  },
  encode({ code }) {
    const following = utf8Forms.findLastIndex(({ lowest }) => code >= lowest);
    const rest = Array.from(
      { length: following },
      (_, index) => 0x80 | ((code >> (6 * (following - 1 - index))) & 0x3f),
    );
    return [utf8Forms[following].mark | (code >> (6 * following)), ...rest];
  },
};

const utf16: Encoding = {
  unitSize: 2,
  decode(first, peek, checks) {
    if (!isSurrogate(first, HIGH_SURROGATE)) return { code: first, units: 1, supplementary: false };
    const second = peek(2)?.[1];
    if (second === undefined) return Ending.sourceExhausted;
    if (checks && !isSurrogate(second, LOW_SURROGATE)) return Ending.invalid;
    return { code: FIRST_SUPPLEMENTARY + ((first & 0x3ff) << 10) + (second & 0x3ff), units: 2, supplementary: true };
  },
  encode({ code, supplementary }) {
    if (!supplementary) return [code];
    return [HIGH_SURROGATE | (((code - FIRST_SUPPLEMENTARY) >> 10) & 0x3ff), LOW_SURROGATE | (code & 0x3ff)];
  },
};

/** The machine refuses a high surrogate here, but not a low one. */
const utf32: Encoding = {
  unitSize: 4,
  decode(code) {
    if (code > LAST_CODE || isSurrogate(code, HIGH_SURROGATE)) return Ending.invalid;
    return { code, units: 1, supplementary: code >= FIRST_SUPPLEMENTARY };
  },
  encode: ({ code }) => [code],
};

/** Text whose address and length are in a register pair, which therefore shows the progress made before a fault. */
class Text {
  constructor(
    private readonly processor: Processor,
    private readonly even: number,
    private readonly unitSize: number,
  ) {}

  holds(count: number): boolean {
    return this.processor.registers.general(this.even + 1) >= count * this.unitSize;
  }

  readonly peek: Peek = (count) => {
    if (!this.holds(count)) return undefined;
    const { processor, address, unitSize } = this;
    return Array.from({ length: count }, (_, index) => Number(processor.load(address + index * unitSize, unitSize)));
  };

  put(units: number[]): void {
    const bits = units.reduce((all, unit) => (all << BigInt(8 * this.unitSize)) | BigInt(unit), 0n);
    this.processor.store(this.address, units.length * this.unitSize, bits);
    this.advance(units.length);
  }

  advance(count: number): void {
    const { registers } = this.processor;
    const bytes = BigInt(count * this.unitSize);
    registers.setGeneral(this.even, registers.general(this.even) + bytes);
    registers.setGeneral(this.even + 1, registers.general(this.even + 1) - bytes);
  }

  private get address(): number {
    return toAddress(this.processor.registers.general(this.even));
  }
}

const conversion = (from: Encoding, to: Encoding) =>
  hostOperation((processor, operands) => {
    const source = new Text(processor, operands.source.even, from.unitSize);
    const target = new Text(processor, operands.target.even, to.unitSize);
    const checks = (operands.mask.number & 1) !== 0 && processor.model.executes('etf3eh');
    const convert = (): Ending => {
      for (let first = source.peek(1); first; first = source.peek(1)) {
        const character = from.decode(first[0], source.peek, checks);
        if (typeof character === 'number') return character;
        const units = to.encode(character);
        if (!target.holds(units.length)) return Ending.targetFull;
        target.put(units);
        source.advance(character.units);
      }
      return Ending.sourceExhausted;
    };
    processor.registers.conditionCode = convert();
  });

export const convertUtf8ToUtf16 = conversion(utf8, utf16);
export const convertUtf8ToUtf32 = conversion(utf8, utf32);
export const convertUtf16ToUtf8 = conversion(utf16, utf8);
export const convertUtf16ToUtf32 = conversion(utf16, utf32);
export const convertUtf32ToUtf8 = conversion(utf32, utf8);
export const convertUtf32ToUtf16 = conversion(utf32, utf16);
