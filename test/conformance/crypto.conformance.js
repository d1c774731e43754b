// Hercules has its own ciphers and hashes, and all of these functions. QEMU 7.2 has only SHA-512.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { assemble } from '#emu/isa/assembler/index.js';
import { Protection } from '#emu/machine/mappings.js';
import { CODE, TestMachine } from '#test/execute.js';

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
const AREAS = 0x100000;
const Area = { parameters: 0x41, input: 0x103, output: 0x1305, size: 0x2500 };

const cases = Object.entries(CODES).flatMap(([mnemonic, codes]) =>
  [...codes, UNASSIGNED]
    .flatMap((code) => [code, code | MODIFIER])
    .flatMap((code) => LENGTHS.map((length) => ({ mnemonic, code, length }))),
);
const size = cases.length * Area.size;

const areas = createHash('shake128', { outputLength: size }).digest();
cases.forEach(({ code, length }, index) => {
  const start = AREAS + index * Area.size;
  const registers = [0xab00 | code, start + Area.parameters, start + Area.output, 3, start + Area.input, length, 0, 0];
  registers.forEach((value, number) => areas.writeBigUInt64BE(BigInt(value), start - AREAS + 8 * number));
});

/** Register 6 gets 1 unless the condition code ends as 0, and register 7 the code of any program interruption. */
const program = cases
  .map(
    ({ mnemonic }, index) => `
        lgfi    %r8,${AREAS + index * Area.size}
        lmg     %r0,%r7,0(%r8)
        cghi    %r8,0
1:      ${mnemonic} %r2,%r4
        jo      1b
        jz      2f
        lghi    %r6,1
2:      stmg    %r0,%r7,0(%r8)`,
  )
  .join('');

const LOW_CORE = `
        .org    0x1a0
        .quad   0x180000000,${CODE}             # restart
        .org    0x1c0
        .quad   0x2000180000000,0               # supervisor call: wait
        .quad   0x180000000,handler             # program interruption
        .org    0x200
handler: llgh   %r7,0x8e
        lpswe   0x150`;

function onHercules(folder) {
  const files = {
    low: assemble(LOW_CORE, { origin: 0 }).bytes,
    program: assemble(`${program}\nsvc 0`, { origin: CODE }).bytes,
    areas,
    configuration: 'ARCHMODE z/Arch\nMAINSIZE 16\nNUMCPU 1\n000E 1403 printer\n',
    'hercules.rc': [
      'hao tgt Disabled wait state',
      'hao cmd script finish',
      'loadcore low 0',
      `loadcore program ${CODE.toString(16)}`,
      `loadcore areas ${AREAS.toString(16)}`,
      'restart\n',
    ].join('\n'),
    finish: `stop\npause 1\nsavecore results ${AREAS.toString(16)} ${(AREAS + size - 1).toString(16)}\nquit\n`,
  };
  for (const [name, contents] of Object.entries(files)) writeFileSync(join(folder, name), contents);
  const options = { cwd: folder, timeout: 60_000, killSignal: 'SIGKILL', encoding: 'utf8' };
  const { error, stdout } = spawnSync('hercules', ['-d', '-f', 'configuration'], options);
  if (error)
    throw new Error(`cannot run hercules, from Debian's package of that name: ${error.message}\n${stdout ?? ''}`);
  return readFileSync(join(folder, 'results'));
}

function onEmu(engine) {
  const machine = new TestMachine(engine);
  machine.memory.map({ start: AREAS, end: 2 ** 24, protection: Protection.read | Protection.write });
  machine.memory.write(AREAS, areas);
  for (machine.run(program); machine.exception; machine.resume()) machine.set({ r7: machine.exception.code });
  return machine.bytes(AREAS, size);
}

t.test('every function leaves the registers and storage that Hercules does', async (t) => {
  const expected = onHercules(t.testdir());
  const areaOf = (results, index) => results.subarray(index * Area.size, (index + 1) * Area.size);
  const completed = cases.filter((_, index) => areaOf(expected, index).readBigUInt64BE(8 * 6) === 0n);
  t.equal(
    new Set(completed.map(({ mnemonic, code }) => mnemonic + (code & ~MODIFIER))).size,
    Object.values(CODES).flat().length,
  );
  for (const engine of ['interpreter', 'jit']) {
    const actual = onEmu(engine);
    const differing = cases.filter((_, index) => !areaOf(actual, index).equals(areaOf(expected, index)));
    t.same(differing, [], `${cases.length} cases on the ${engine}`);
  }
});
