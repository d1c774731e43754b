/**
 * The compression functions of the Secure Hash Standard, FIPS 180-4, whose names they keep. The host's library cannot
 * serve, because it neither takes nor gives a chaining value.
 */

export interface SecureHash {
  readonly blockSize: number;
  readonly chainSize: number;
  /** Of the length that ends the padding. */
  readonly lengthSize: number;
  /** Updates the chaining value with whole blocks. */
  compress(chainingValue: Uint8Array, blocks: Uint8Array): void;
}

/** Runs the rounds of one block, which is at the start of `schedule`, and adds the result to `state`. */
type Rounds = (state: Int32Array, schedule: Int32Array) => void;

const LONGEST_SCHEDULE = 160;

function secureHash(blockSize: number, chainSize: number, rounds: Rounds): SecureHash {
  const viewOf = (bytes: Uint8Array) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const compress = (chainingValue: Uint8Array, blocks: Uint8Array) => {
    const [chain, message] = [viewOf(chainingValue), viewOf(blocks)];
    const state = new Int32Array(chainSize / 4).map((_, word) => chain.getInt32(4 * word));
    const schedule = new Int32Array(LONGEST_SCHEDULE);
    for (let start = 0; start < blocks.length; start += blockSize) {
      for (let word = 0; word < blockSize / 4; word++) schedule[word] = message.getInt32(start + 4 * word);
      rounds(state, schedule);
    }
    state.forEach((value, word) => chain.setInt32(4 * word, value));
  };
  return { blockSize, chainSize, lengthSize: blockSize / 8, compress };
}

const rotateRight = (word: number, count: number) => (word >>> count) | (word << (32 - count));
const rotateLeft = (word: number, count: number) => rotateRight(word, 32 - count);
const choose = (x: number, y: number, z: number) => (x & y) ^ (~x & z);
const majority = (x: number, y: number, z: number) => (x & y) ^ (x & z) ^ (y & z);

function cubeRoot(number: bigint): bigint {
  let root = 0n;
  for (let bit = 1n << 67n; bit > 0n; bit >>= 1n) if ((root | bit) ** 3n <= number) root |= bit;
  return root;
}

let cachedConstants: Int32Array | undefined;

/** The first 64 fractional bits of the cube roots of the first 80 primes, in halves. SHA-256 takes the high ones. */
function roundConstants(): Int32Array {
  if (cachedConstants) return cachedConstants;
  const primes: bigint[] = [];
  for (let number = 2n; primes.length < 80; number++) if (primes.every((prime) => number % prime)) primes.push(number);
  const halves = primes.map((prime) => cubeRoot(prime << 192n)).flatMap((root) => [root >> 32n, root]);
  return (cachedConstants = Int32Array.from(halves, (half) => Number(BigInt.asIntN(32, half))));
}

/** The square roots of 2, 3, 5 and 10, times 2^30. */
const SHA1_CONSTANTS = Int32Array.from([2, 3, 5, 10], (number) => Math.sqrt(number) * 2 ** 30);

export const sha1 = secureHash(64, 20, (state, w) => {
  let [a, b, c, d, e] = state;
  for (let t = 0; t < 80; t++) {
    if (t >= 16) w[t] = rotateLeft(w[t - 3] ^ w[t - 8] ^ w[t - 14] ^ w[t - 16], 1);
    const quarter = (t / 20) | 0;
    const f = quarter === 0 ? choose(b, c, d) : quarter === 2 ? majority(b, c, d) : b ^ c ^ d;
    const next = (rotateLeft(a, 5) + f + e + SHA1_CONSTANTS[quarter] + w[t]) | 0;
    e = d;
    d = c;
    c = rotateLeft(b, 30);
    b = a;
    a = next;
  }
  [a, b, c, d, e].forEach((value, word) => (state[word] += value));
});

export const sha256 = secureHash(64, 32, (state, w) => {
  const k = roundConstants();
  for (let t = 16; t < 64; t++) {
    const sigma0 = rotateRight(w[t - 15], 7) ^ rotateRight(w[t - 15], 18) ^ (w[t - 15] >>> 3);
    const sigma1 = rotateRight(w[t - 2], 17) ^ rotateRight(w[t - 2], 19) ^ (w[t - 2] >>> 10);
    w[t] = sigma1 + w[t - 7] + sigma0 + w[t - 16];
  }
  let [a, b, c, d, e, f, g, h] = state;
  for (let t = 0; t < 64; t++) {
    const t1 = h + (rotateRight(e, 6) ^ rotateRight(e, 11) ^ rotateRight(e, 25)) + choose(e, f, g) + k[2 * t] + w[t];
    const t2 = (rotateRight(a, 2) ^ rotateRight(a, 13) ^ rotateRight(a, 22)) + majority(a, b, c);
    h = g;
    g = f;
    f = e;
    e = (d + t1) | 0;
    d = c;
    c = b;
    b = a;
    a = (t1 + t2) | 0;
  }
  [a, b, c, d, e, f, g, h].forEach((value, word) => (state[word] += value));
});

// SHA-512's words are pairs of array elements, the high half first. So `index ^ 1` is always a half's partner.

/** One half of a word that is rotated right. */
function rotated(words: Int32Array, index: number, count: number): number {
  const from = count < 32 ? index : index ^ 1;
  return (words[from] >>> count) | (words[from ^ 1] << -count);
}

const shifted = (words: Int32Array, index: number, count: number) =>
  index & 1 ? rotated(words, index, count) : words[index] >>> count;

const smallSigma0 = (x: Int32Array, at: number) => rotated(x, at, 1) ^ rotated(x, at, 8) ^ shifted(x, at, 7);
const smallSigma1 = (x: Int32Array, at: number) => rotated(x, at, 19) ^ rotated(x, at, 61) ^ shifted(x, at, 6);
const bigSigma0 = (x: Int32Array, at: number) => rotated(x, at, 28) ^ rotated(x, at, 34) ^ rotated(x, at, 39);
const bigSigma1 = (x: Int32Array, at: number) => rotated(x, at, 14) ^ rotated(x, at, 18) ^ rotated(x, at, 41);

/** Halves are added as unsigned numbers, the low ones first, and this is what their sum passes to the high ones. */
const carryOf = (sum: number) => Math.floor(sum / 2 ** 32);

/** Where each working variable is, counting from the place of `a`. */
const [B, C, D, E, F, G, H] = [2, 4, 6, 8, 10, 12, 14];

export const sha512 = secureHash(128, 64, (state, w) => {
  const k = roundConstants();
  for (let t = 32; t < 160; t += 2) {
    for (let at = t + 1, sum = 0; at >= t; at--) {
      sum = carryOf(sum) + (smallSigma1(w, at - 4) >>> 0) + (w[at - 14] >>> 0);
      w[at] = sum += (smallSigma0(w, at - 30) >>> 0) + (w[at - 32] >>> 0);
    }
  }
  // Rather than move eight variables along in each round, `a` moves back through the array.
  const v = new Int32Array(160 + 16);
  v.set(state, 160);
  for (let t = 0; t < 160; t += 2) {
    for (let half = 1, nextA = 0, nextE = 0; half >= 0; half--) {
      const a = 160 - t + half;
      const mixed = (bigSigma1(v, a + E) >>> 0) + (choose(v[a + E], v[a + F], v[a + G]) >>> 0);
      const t1 = (v[a + H] >>> 0) + mixed + (k[t + half] >>> 0) + (w[t + half] >>> 0);
      const t2 = (bigSigma0(v, a) >>> 0) + (majority(v[a], v[a + B], v[a + C]) >>> 0);
      v[a + D] = nextE = carryOf(nextE) + (v[a + D] >>> 0) + t1;
      v[a - 2] = nextA = carryOf(nextA) + t1 + t2;
    }
  }
  for (let at = 15, sum = 0; at >= 0; at--) {
    state[at] = sum = (at & 1 ? 0 : carryOf(sum)) + (state[at] >>> 0) + (v[at] >>> 0);
  }
});
