// Hercules has its own ciphers and hashes, and all of these functions. QEMU 7.2 has only SHA-512.
import { createHash } from 'node:crypto';
import t from 'tap';
import { onEmu, onHercules, STORAGE } from './hercules.js';

t.setTimeout(600_000);

const CODES = {
  km: [1, 2, 3, 18, 19, 20],
  kmc: [1, 2, 3, 18, 19, 20, 67],
  kmac: [1, 2, 3],
  kimd: [1, 2, 3],
  klmd: [1, 2, 3],
};
const UNASSIGNED = 126;
const MODIFIER = 0x80;
const LENGTHS = [0, 8, 16, 55, 56, 111, 112, 128, 4352];

/** Each case has an area of its own, which starts with registers 0 to 7. */
const Area = { parameters: 0x41, input: 0x103, output: 0x1305, size: 0x2500 };

const cases = Object.entries(CODES).flatMap(([mnemonic, codes]) =>
  [...codes, UNASSIGNED]
    .flatMap((code) => [code, code | MODIFIER])
    .flatMap((code) => LENGTHS.map((length) => ({ mnemonic, code, length }))),
);
const size = cases.length * Area.size;

const areas = createHash('shake128', { outputLength: size }).digest();
cases.forEach(({ code, length }, index) => {
  const start = STORAGE + index * Area.size;
  const registers = [0xab00 | code, start + Area.parameters, start + Area.output, 3, start + Area.input, length, 0, 0];
  registers.forEach((value, number) => areas.writeBigUInt64BE(BigInt(value), start - STORAGE + 8 * number));
});

/** Register 6 gets 1 unless the condition code ends as 0, and register 7 the code of any program interruption. */
const program = cases
  .map(
    ({ mnemonic }, index) => `
        lgfi    %r8,${STORAGE + index * Area.size}
        lmg     %r0,%r7,0(%r8)
        cghi    %r8,0
1:      ${mnemonic} %r2,%r4
        jo      1b
        jz      2f
        lghi    %r6,1
2:      stmg    %r0,%r7,0(%r8)`,
  )
  .join('');

t.test('every function leaves the registers and storage that Hercules does', async (t) => {
  const expected = onHercules(t.testdir(), program, areas);
  const areaOf = (results, index) => results.subarray(index * Area.size, (index + 1) * Area.size);
  const completed = cases.filter((_, index) => areaOf(expected, index).readBigUInt64BE(8 * 6) === 0n);
  t.equal(
    new Set(completed.map(({ mnemonic, code }) => mnemonic + (code & ~MODIFIER))).size,
    Object.values(CODES).flat().length,
  );
  for (const engine of ['interpreter', 'jit']) {
    const actual = onEmu(engine, program, areas);
    const differing = cases.filter((_, index) => !areaOf(actual, index).equals(areaOf(expected, index)));
    t.same(differing, [], `${cases.length} cases on the ${engine}`);
  }
});
