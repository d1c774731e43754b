// A second opinion on the general instructions that work on storage, many of which QEMU 7.2 lacks or gets wrong.
// The Unicode conversions are left to QEMU and Node: Hercules 3.13 disagrees with both on them.
import { createHash } from 'node:crypto';
import t from 'tap';
import { onEmu, onHercules, STORAGE } from './hercules.js';

const CASES_EACH = 80;

/** A table for two-byte arguments comes first. Then each case has an area, which starts with registers 0 to 7. */
const TABLE_SIZE = 0x20000;
const Area = { first: 0x80, second: 0x140, size: 0x200 };
const FIELD_SIZE = 0x60;

const entropy = createHash('shake128', { outputLength: 2 ** 22 }).digest();
let drawn = 0;
const bytes = (length) => entropy.subarray(drawn, (drawn += length));
const below = (limit) => bytes(2).readUInt16BE() % limit;
const oneOf = (...choices) => choices[below(choices.length)];
const anyRegister = () => bytes(8).readBigUInt64BE();
const fieldOf = (piece) =>
  Buffer.from(Array.from({ length: FIELD_SIZE }, piece).join(''), 'hex').subarray(0, FIELD_SIZE);

/** Mostly valid, and often near the limits of a word or a doubleword. */
function packed(length) {
  const digits = Array.from({ length: below(2 * length) }, () => (below(100) ? below(10) : 'c')).join('');
  const magnitude = oneOf(digits, digits, `${2n ** oneOf(31n, 63n) - BigInt(below(2))}`);
  return Buffer.from(`${magnitude}${oneOf(...'9abcdef')}`.padStart(2 * length, '0').slice(-2 * length), 'hex');
}

/** Two fields that are much alike, with long runs of one byte. */
function alike() {
  const first = fieldOf(() => (below(20) ? '20' : oneOf('00', '41', 'f0')));
  return { first, second: Buffer.from(first).fill(oneOf(0x20, 0, 0x41), below(FIELD_SIZE)) };
}

const overlapping = () => oneOf(`${Area.second}`, `${Area.first + below(40) - 20}`);
const oneLength = () => ({ operands: `0(${1 + below(64)},%r2),${overlapping()}(%r8)` });
const twoLengths = () => ({ operands: `0(${1 + below(16)},%r2),${overlapping()}(${1 + below(16)},%r8)` });
const lengths = () => ({ r3: below(FIELD_SIZE), r5: below(FIELD_SIZE) });

const shapes = {
  'cvb cvby': () => ({ operands: '%r1,0(%r4)', second: packed(8) }),
  cvbg: () => ({ operands: '%r1,0(%r4)', second: packed(16) }),
  'cvd cvdy cvdg': () => ({ operands: '%r1,0(%r4)', r1: BigInt.asIntN(1 + below(64), anyRegister()) }),
  tp: (_, length = 1 + below(16)) => ({ operands: `0(${length},%r4)`, second: oneOf(packed(length), bytes(length)) }),
  'pack unpk mvo': twoLengths,
  'pka pku': () => ({ operands: `0(%r2),0(${1 + below(68)},%r4)` }),
  'unpka unpku': () => ({ operands: `0(${1 + below(68)},%r2),0(%r4)`, second: packed(16) }),
  'mvc mvn mvz nc oc xc tr': oneLength,
  mvcin: () => ({ operands: `0(${1 + below(64)},%r2),64(%r4)` }),
  'trt trtr': () => ({
    operands: `32(${1 + below(32)},%r2),0(%r4)`,
    first: fieldOf(() => (below(16) ? '00' : '01')),
    second: [0, 9],
  }),
  'mvcl clcl': () => ({
    ...alike(),
    operands: '%r2,%r4',
    r3: 0x7700_0000 + below(FIELD_SIZE),
    r5: 0x2000_0000 + below(FIELD_SIZE),
  }),
  'mvcle clcle mvclu clclu': () => ({
    ...alike(),
    ...lengths(),
    operands: '%r2,%r4,0x20(%r1)',
    r1: oneOf(0x2000, 0x4100),
    resumes: true,
  }),
  'mvst clst': () => ({ ...alike(), operands: '%r2,%r4', resumes: true, r0: oneOf(0, 0, 0, 0x100) }),
  'srst srstu': () => ({ ...alike(), operands: '%r4,%r2', resumes: true, r0: oneOf(0, 0x41, 0x4120, 0x10000) }),
  tre: () => ({ ...alike(), ...lengths(), operands: '%r2,%r4', resumes: true, r0: oneOf(0, 0x141), r4: STORAGE }),
  'troo trot trto trtt': () => ({
    ...alike(),
    ...lengths(),
    operands: `%r2,%r4,${below(2)}`,
    resumes: true,
    r0: oneOf(0, 0x4100),
    r1: STORAGE + below(8),
  }),
  cksm: () => ({ ...lengths(), operands: '%r1,%r4', resumes: true }),
  csst: () => ({
    operands: `${oneOf(0, 0, 4)}(%r2),${oneOf(0, 0, 1, 8)}(%r4),%r6`,
    first: Buffer.alloc(below(2) * 32),
    r0: (below(6) << 8) | below(4),
    r1: STORAGE + below(64),
  }),
  lmd: () => ({ operands: `%r${below(3)},%r${3 + below(3)},0(%r2),0(%r4)` }),
};

const cases = Object.entries(shapes)
  .flatMap(([mnemonics, shape]) =>
    mnemonics.split(' ').flatMap((mnemonic) => Array(CASES_EACH).fill({ mnemonic, shape })),
  )
  .map(({ mnemonic, shape }, index) => {
    const offset = TABLE_SIZE + index * Area.size;
    const [r2, r4] = [STORAGE + offset + Area.first, STORAGE + offset + Area.second];
    return { mnemonic, offset, r0: anyRegister(), r1: anyRegister(), r2, r4, ...shape(mnemonic) };
  });

const storage = Buffer.alloc(TABLE_SIZE + cases.length * Area.size);
// The zeros at the start of the table equal the test character of TROO and its kin.
bytes(TABLE_SIZE - 2).copy(storage, 2);
for (const { offset, first = [], second = [], ...registers } of cases) {
  for (const [start, contents] of [
    [Area.first, first],
    [Area.second, second],
  ]) {
    storage.set(bytes(FIELD_SIZE), offset + start);
    storage.set(contents, offset + start);
  }
  for (let number = 0; number < 8; number++) {
    storage.writeBigUInt64BE(BigInt.asUintN(64, BigInt(registers[`r${number}`] ?? 0)), offset + 8 * number);
  }
}

/** The condition code goes to the word after the registers. */
const program = cases
  .map(
    ({ mnemonic, operands, resumes, offset }) => `
        lgfi    %r8,${STORAGE + offset}
        lmg     %r0,%r7,0(%r8)
        cghi    %r8,0
1:      ${mnemonic} ${operands}
        ${resumes ? 'jo 1b' : ''}
        ipm     %r9
        stmg    %r0,%r7,0(%r8)
        st      %r9,64(%r8)`,
  )
  .join('');

const areaOf = (results, { offset }) => results.subarray(offset, offset + Area.size);

function describe(testCase, actual, expected) {
  const [before, ours, theirs] = [storage, actual, expected].map((results) => areaOf(results, testCase));
  const at = ours.findIndex((byte, index) => byte !== theirs[index]) & ~7;
  const show = (area) => area.toString('hex', at, at + 16);
  return `${testCase.mnemonic} ${testCase.operands}, at offset ${at}: ${show(before)} became ${show(ours)}, not ${show(theirs)}`;
}

t.setTimeout(0);
const expected = onHercules(t.testdir(), program, storage);

t.test('every instruction completes on Hercules in some case', async (t) => {
  const completed = cases.filter((testCase) => areaOf(expected, testCase).readBigUInt64BE(8 * 7) === 0n);
  t.same(new Set(completed.map(({ mnemonic }) => mnemonic)), new Set(cases.map(({ mnemonic }) => mnemonic)));
});

// The differential suite holds the JIT to the interpreter.
t.test('the interpreter leaves the registers, condition code and storage that Hercules does', async (t) => {
  const actual = onEmu('interpreter', program, storage);
  const differing = cases.filter((testCase) => !areaOf(actual, testCase).equals(areaOf(expected, testCase)));
  for (const testCase of differing.slice(0, 10)) t.comment(describe(testCase, actual, expected));
  t.equal(differing.length, 0, `${cases.length} cases`);
});
