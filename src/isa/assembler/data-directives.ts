/** Directives that store data or leave room. */
import { StatementError } from './assembly-error.js';
import { readExpression, readInteger } from './expressions.js';
import { bigEndianBytes, type Directive, type Pass } from './pass.js';
import type { Scanner } from './scanner.js';
import { MAXIMUM_IMAGE_SIZE, type Section } from './sections.js';

const MAXIMUM_ALIGNMENT_POWER = 24;

const integers =
  (size: number): Directive =>
  (scanner, pass) =>
    scanner.list(() => {
      const { position } = scanner;
      const { number } = readExpression(scanner, pass);
      pass.emit(position, bigEndianBytes(number, size));
      const value = size < 8 && number < 2n ** 64n ? BigInt.asIntN(64, number) : number;
      if ((value < 0n ? -value : value) >> BigInt(8 * size) !== 0n) {
        pass.faults.push({ position, reason: () => `${value} does not fit in ${8 * size} bits` });
      }
    });

const variableLengthIntegers =
  (signed: boolean): Directive =>
  (scanner, pass) =>
    scanner.list(() => {
      const { position } = scanner;
      const { number } = readExpression(scanner, pass);
      const fits = signed ? BigInt.asIntN : BigInt.asUintN;
      let rest = fits(64, number);
      for (; fits(7, rest) !== rest; rest >>= 7n) pass.emit(position, [0x80 | Number(rest & 0x7fn)]);
      pass.emit(position, [Number(rest & 0x7fn)]);
    });

function readFloat(scanner: Scanner, size: 4 | 8): Uint8Array {
  // GNU allows a prefix of 0 and a letter, as in 0f1.5.
  scanner.match(/0[fdr]|0e(?=[-+]?\d*\.)/iy);
  const sign = scanner.match(/[-+]/y);
  const text = scanner.match(/(\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan/iy)?.toLowerCase();
  if (text === undefined) throw scanner.expected('a floating-point number');
  const bytes = new Uint8Array(size);
  const magnitude = text.startsWith('inf') ? Infinity : Number(text);
  if (text === 'nan') bytes.fill(0xff).fill(0x7f, 0, 1);
  else if (size === 4) new DataView(bytes.buffer).setFloat32(0, magnitude);
  else new DataView(bytes.buffer).setFloat64(0, magnitude);
  if (sign === '-') bytes[0] |= 0x80;
  return bytes;
}

const floats =
  (size: 4 | 8): Directive =>
  (scanner, pass) =>
    scanner.list(() => pass.emit(scanner.position, readFloat(scanner, size)));

const strings =
  (terminator: readonly number[]): Directive =>
  (scanner, pass) =>
    scanner.list(() => {
      const { position } = scanner;
      do pass.emit(position, scanner.string());
      while (scanner.peek(/"/y));
      pass.emit(position, terminator);
    });

export const readSize = (scanner: Scanner, pass: Pass, what = 'the size'): number =>
  readInteger(scanner, pass, what, 0, MAXIMUM_IMAGE_SIZE);

/** Passes the comma before an optional operand, and says whether the operand is there. */
const hasOperand = (scanner: Scanner): boolean => scanner.accept(',') && !scanner.peek(/,/y);

const readFillByte = (scanner: Scanner, pass: Pass): number | undefined =>
  hasOperand(scanner) ? readInteger(scanner, pass, 'the fill byte', -128, 255) & 0xff : undefined;

const space: Directive = (scanner, pass) => {
  const { position } = scanner;
  const size = readSize(scanner, pass);
  pass.emit(position, [readFillByte(scanner, pass) ?? 0], size);
};

const fill: Directive = (scanner, pass) => {
  const { position } = scanner;
  const count = readSize(scanner, pass, 'the count');
  const size = hasOperand(scanner) ? readInteger(scanner, pass, 'the size', 0, 8) : 1;
  const value = hasOperand(scanner) ? readExpression(scanner, pass).number : 0n;
  // GNU keeps at most four bytes of the value, and puts them first.
  const kept = Math.min(size, 4);
  pass.emit(position, [...bigEndianBytes(value, kept), ...bigEndianBytes(0n, size - kept)], count);
};

export function readAlignment(scanner: Scanner, pass: Pass): number {
  const { position } = scanner;
  const alignment = readInteger(scanner, pass, 'the alignment', 0, 2 ** MAXIMUM_ALIGNMENT_POWER) || 1;
  if (alignment & (alignment - 1)) throw new StatementError(position, `the alignment ${alignment} is not a power of 2`);
  return alignment;
}

const readAlignmentPower = (scanner: Scanner, pass: Pass): number =>
  2 ** readInteger(scanner, pass, 'the power of 2', 0, MAXIMUM_ALIGNMENT_POWER);

/** Has a section start on a boundary, and says how far its end is from the next one. */
export function gapToBoundary(section: Section, alignment: number): number {
  section.alignment = Math.max(section.alignment, alignment);
  return (alignment - (section.address % alignment)) % alignment;
}

const align =
  (readBoundary: (scanner: Scanner, pass: Pass) => number): Directive =>
  (scanner, pass) => {
    const { position } = scanner;
    const section = pass.sections.current;
    const gap = gapToBoundary(section, readBoundary(scanner, pass));
    const byte = readFillByte(scanner, pass) ?? section.padding;
    const limit = hasOperand(scanner) ? readSize(scanner, pass, 'the limit') : 0;
    if (limit === 0 || gap <= limit) pass.emit(position, [byte], gap);
  };

/** A plain number counts from the start of the section. */
export const org: Directive = (scanner, pass) => {
  const { position } = scanner;
  const section = pass.sections.current;
  const target = readExpression(scanner, pass);
  const byte = readFillByte(scanner, pass) ?? 0;
  if (target.isUnknown) return;
  const gap = Number(target.number) - (target.isAddress ? section.address : section.size);
  if (gap < 0) throw new StatementError(position, `the location cannot move back, by ${-gap} bytes`);
  pass.emit(position, [byte], gap);
};

export const dataDirectives: Readonly<Record<string, Directive>> = {
  '.byte': integers(1),
  '.short': integers(2),
  '.word': integers(2),
  '.hword': integers(2),
  '.2byte': integers(2),
  '.long': integers(4),
  '.int': integers(4),
  '.4byte': integers(4),
  '.quad': integers(8),
  '.8byte': integers(8),
  '.octa': integers(16),
  '.uleb128': variableLengthIntegers(false),
  '.sleb128': variableLengthIntegers(true),
  '.float': floats(4),
  '.single': floats(4),
  '.double': floats(8),
  '.ascii': strings([]),
  '.asciz': strings([0]),
  '.string': strings([0]),
  '.space': space,
  '.skip': space,
  '.zero': space,
  '.fill': fill,
  '.align': align(readAlignment),
  '.balign': align(readAlignment),
  '.p2align': align(readAlignmentPower),
  '.org': org,
};
