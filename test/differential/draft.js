/** A case under construction. The first choice of a field or register stands, so shapers go before the defaults. */
import { widthOf } from '#emu/isa/fields.js';
import { DATA, READ_ONLY, UNMAPPED } from '#test/execute.js';
import { START, State, STATE_SIZE, TARGET } from './state.js';
import { Values } from './values.js';

const PAGE = 0x1000;
const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

export class Draft {
  patches = [];
  /** The fields of the state that were chosen, which a failure shows. */
  inputs = new Set();
  /** Which general registers may be operands, and which may hold addresses. */
  operandRegisters = range(0, 16);
  addressRegisters = range(1, 16);

  /** A `plain` case avoids faults and invalid fields. `turn` makes some choices in rotation, so that none is missed. */
  constructor(random, { plain, turn }) {
    Object.assign(this, { random, plain, turn, values: new Values(random) });
    this.before = new State(random.bytes(STATE_SIZE)).without(['address', 'signal', 'signalCode', 'signalAddress']);
    this.before.set('cc', random.below(4));
    this.before.set('programMask', this.rarely(0.1) ? random.below(16) : 0);
    this.before.set('fpc', this.values.floatControl(!plain));
  }

  /** Turns to the next instruction, which will lie at `address`. */
  begin(row, address) {
    Object.assign(this, { row, address, fields: {}, addresses: {} });
  }

  rarely(probability) {
    return !this.plain && this.random.chance(probability);
  }

  /** Sets a field unless it has been set, and gives its value. */
  choose(name, value) {
    return (this.fields[name] ??= value);
  }

  /** One of the valid values, or now and then any. */
  chooseAmong(name, valid) {
    const { spec } = this.row;
    if (!(name in spec.fields)) return undefined;
    if (this.rarely(0.06)) return this.choose(name, this.random.below(2 ** widthOf(spec.fields[name])));
    return this.choose(name, name === spec.sizeField ? valid[this.turn % valid.length] : this.random.pick(valid));
  }

  freeRegister(candidates = this.addressRegisters) {
    const taken = Object.entries(this.fields).flatMap(([name, value]) => (/^[BX]\d/.test(name) ? value : []));
    const free = candidates.filter((number) => !this.inputs.has(`r${number}`) && !taken.includes(number));
    return this.random.pick(free.length > 0 ? free : candidates);
  }

  /** Chooses an unused even register, or now and then an odd one. Gives the even number. */
  choosePair(name) {
    const evens = this.operandRegisters.filter((number) => number % 2 === 0);
    const unused = evens.filter((number) => !this.inputs.has(`r${number + 1}`));
    return this.choose(name, this.freeRegister(unused.length > 0 ? unused : evens) + Number(this.rarely(0.04))) & ~1;
  }

  setGeneral(number, value) {
    this.#set(`r${number}`, value);
  }

  /** Leaves the high half random. */
  setLow(number, value) {
    this.setGeneral(number, (this.random.bits(32) << 32n) | BigInt.asUintN(32, BigInt(value)));
  }

  setAccess(number, value) {
    this.#set(`a${number}`, value);
  }

  /** Sets the leftmost bytes of a vector register. */
  setVector(number, bytes) {
    if (this.inputs.has(`v${number}.left`)) return;
    this.before.vector(number).set(bytes);
    this.inputs.add(`v${number}.left`);
    if (bytes.length > 8) this.inputs.add(`v${number}.right`);
  }

  #set(name, value) {
    if (!this.inputs.has(name)) this.before.set(name, value);
    this.inputs.add(name);
  }

  /** Bytes that fall outside the data pages are dropped. */
  store(address, bytes) {
    const kept = bytes.subarray(0, Math.max(0, UNMAPPED - address));
    if ((address >= DATA || address - (address % 2) === TARGET) && kept.length > 0)
      this.patches.push({ address, bytes: kept });
  }

  /** Where to put an operand: mostly within a page, at times across two, or running into one that refuses it. */
  place(length, alignment = 1) {
    const { random } = this;
    const near = (boundary) => boundary - random.pick([0, length, random.between(0, length)]);
    let address = DATA + PAGE + random.below(2 * PAGE - length);
    if (random.chance(0.12)) address = near(DATA + 2 * PAGE);
    if (this.rarely(0.12)) address = near(random.pick([READ_ONLY, UNMAPPED]));
    if (this.rarely(0.01)) address += 2 ** 32;
    return this.rarely(0.08) ? address : address - (address % alignment);
  }

  /** An address in the zeros around the code. */
  branchTarget(reach = Infinity) {
    const { random } = this;
    const distance = 2 * random.between(0x30, Math.min(reach, 0x7000) / 2);
    return START + random.pick([distance, -distance]);
  }

  /** Chooses the fields and registers of storage operand `number` so that it has this address. */
  point(number, address) {
    if (number in this.addresses) return this.addresses[number];
    const { random, fields } = this;
    const [base, index, displacement, relative] = ['B', 'X', 'D', 'RI'].map((letter) => letter + number);
    const { fields: available } = this.row.spec;
    this.addresses[number] = address;
    if (relative in available) {
      const reachable = this.address + ((address - this.address) % 2 ** 31);
      fields[relative] = Math.floor((reachable - this.address) / 2);
      return (this.addresses[number] = this.address + 2 * fields[relative]);
    }
    const [low, high] = available[displacement].signed ? [-0x80000, 0x7ffff] : [0, 0xfff];
    fields[displacement] = random.pick([0, low, high, random.below(256), random.between(low, high)]);
    let rest = BigInt(address) - BigInt(fields[displacement]);
    const holders = index in available ? random.pick([[base], [base], [index], [index, base]]) : [base];
    for (const name of [base, index]) if (name in available) fields[name] = 0;
    for (const name of holders) {
      const part = name === holders.at(-1) ? rest : this.values.integer(64);
      this.setGeneral((fields[name] = this.freeRegister()), part);
      rest -= part;
    }
    return address;
  }

  /** Puts the bytes somewhere and makes them storage operand `number`. */
  operand(number, bytes, alignment = 1) {
    const address = this.point(number, this.place(bytes.length, alignment));
    this.store(address, bytes);
    return address;
  }
}
