/** Seeded pseudo-random choices: the same name always gives the same stream. */
import { createHash } from 'node:crypto';

export class Random {
  #state;

  constructor(name) {
    this.#state = createHash('sha1').update(name).digest().readInt32BE();
  }

  word() {
    let mixed = (this.#state = (this.#state + 0x9e3779b9) | 0);
    mixed = Math.imul(mixed ^ (mixed >>> 16), 0x85ebca6b);
    mixed = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) >>> 0;
  }

  below(limit) {
    return Math.floor((this.word() / 2 ** 32) * limit);
  }

  /** Both ends are included. */
  between(low, high) {
    return low + this.below(high - low + 1);
  }

  chance(probability) {
    return this.word() < probability * 2 ** 32;
  }

  pick(choices) {
    return choices[this.below(choices.length)];
  }

  /** Calls one of the functions. */
  oneOf(...makers) {
    return this.pick(makers)();
  }

  bits(count) {
    let value = 0n;
    for (let have = 0; have < count; have += 32) value = (value << 32n) | BigInt(this.word());
    return BigInt.asUintN(count, value);
  }

  bytes(length) {
    const bytes = Buffer.alloc(length + 3);
    for (let offset = 0; offset < length; offset += 4) bytes.writeUInt32LE(this.word(), offset);
    return bytes.subarray(0, length);
  }
}
