/** The machine state that goes into a case and comes out of it, laid out as driver.c has it. */
import { CODE, DATA, READ_ONLY, UNMAPPED } from '#test/execute.js';
import { Random } from './random.js';

/** Where a case's code lies. The rest of the code pages is zeros, so wherever it goes it ends in an operation exception. */
export const START = CODE + 0x8000;
export const CODE_SIZE = 64;
/** Room for the target of an EXECUTE, beyond where branches go. */
export const TARGET = CODE + 0x100;
export const TARGET_SIZE = 16;
/** What the data pages and the read-only page hold, except where a case says otherwise. */
export const BACKGROUND = new Random('background').bytes(UNMAPPED - DATA);
export const WRITABLE_SIZE = READ_ONLY - DATA;

const numbered = (count, fields) => Array.from({ length: count }, (_, number) => fields(number)).flat();
const sizes = [
  ...numbered(16, (number) => [[`r${number}`, 8]]),
  ...numbered(16, (number) => [[`a${number}`, 4]]),
  ...numbered(32, (number) => [
    [`v${number}.left`, 8],
    [`v${number}.right`, 8],
  ]),
  ['address', 8],
  ['signalAddress', 8],
  ['fpc', 4],
  ['cc', 1],
  ['programMask', 1],
  ['signal', 1],
  ['signalCode', 1],
];

export const FIELDS = {};
export const STATE_SIZE = sizes.reduce((start, [name, size]) => (FIELDS[name] = { start, end: start + size }).end, 0);

const SIGILL = 4;

export class State {
  /** After a run: the changed part of storage, as its address and bytes in hexadecimal. */
  memory = '';

  constructor(bytes = Buffer.alloc(STATE_SIZE)) {
    this.bytes = bytes;
  }

  field(name) {
    return this.bytes.subarray(FIELDS[name].start, FIELDS[name].end);
  }

  text(name) {
    return name === 'memory' ? this.memory : this.field(name).toString('hex');
  }

  get(name) {
    return BigInt(`0x${this.text(name)}`);
  }

  number(name) {
    return Number(this.get(name));
  }

  set(name, value) {
    const { start, end } = FIELDS[name];
    if (end - start === 8) this.bytes.writeBigUInt64BE(BigInt.asUintN(64, BigInt(value)), start);
    else this.bytes.writeUIntBE(Number(value), start, end - start);
  }

  general(number) {
    return this.bytes.readBigUInt64BE(FIELDS.r0.start + 8 * number);
  }

  vector(number) {
    const start = FIELDS['v0.left'].start + 16 * number;
    return this.bytes.subarray(start, start + 16);
  }

  get completed() {
    return this.bytes[FIELDS.signal.start] === 0;
  }

  /** Records a change to storage. */
  setMemory(address, bytes) {
    this.memory = bytes.length > 0 ? `${address.toString(16)}:${bytes.toString('hex')}` : '';
  }

  /** Takes the operation exception on the zeros beyond a case's code as its normal end, at that address. */
  recognizeEnd(codeLength) {
    const at = this.number('signalAddress');
    const beyondCode = at >= CODE && at < DATA && at % 2 === 0 && (at < START || at >= START + codeLength);
    if (this.number('signal') !== SIGILL || !beyondCode) return;
    this.set('address', at);
    for (const name of ['signal', 'signalCode', 'signalAddress']) this.set(name, 0);
  }

  /** A copy with some fields blank. */
  without(names) {
    const copy = new State(Buffer.from(this.bytes));
    copy.memory = names.includes('memory') ? '' : this.memory;
    for (const name of names) if (name !== 'memory') copy.field(name).fill(0);
    return copy;
  }

  differences(other) {
    if (this.bytes.equals(other.bytes) && this.memory === other.memory) return [];
    return ALL_FIELDS.filter((name) => this.text(name) !== other.text(name));
  }
}

export const ALL_FIELDS = [...Object.keys(FIELDS), 'memory'];
