/** `emu check` and `--cpu` on compiled programs and on Debian's. */
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { loadProgram } from '#emu/index.js';
import { checkProgram } from '#emu/tools/check/report.js';
import { emu, project } from '#test/command.js';
import { sysroot } from './sysroot.js';

t.setTimeout(900_000);
const folder = t.testdir();
const root = sysroot();
const check = async (path) => checkProgram(await loadProgram(path, { inspectOnly: true }), { cpu: 'z196' });
const mnemonics = (findings) => [...new Set(findings.map(({ mnemonic }) => mnemonic))].sort();

const BUILDS = ['-O2', '-O0', '-O2 -no-pie -fno-pie -s', '-O2 -static -s', '-O2 -s -fno-asynchronous-unwind-tables'];

for (const flags of BUILDS) {
  t.test(`guarded and unguarded code are told apart with ${flags}`, async (t) => {
    const program = join(folder, 'guards');
    const source = join(project, 'test/conformance/check/guards.c');
    execFileSync('s390x-linux-gnu-gcc', [...flags.split(' '), '-DUNGUARDED', source, '-o', program]);
    const { guarded, unguarded } = await check(program);
    t.same(mnemonics(unguarded), ['tbegin', 'tend', 'vsb', 'vsf', 'vsh']);
    t.same(
      mnemonics(guarded).filter((name) => name.startsWith('va')),
      ['vab', 'vaf', 'vag', 'vah', 'vaq'],
    );
  });
}

for (const file of ['lib/s390x-linux-gnu/libc.so.6', 'lib/s390x-linux-gnu/ld64.so.1', 'bin/busybox']) {
  t.test(`Debian's ${file} passes on z196, and no vector instruction that objdump sees is overlooked`, async (t) => {
    const { unguarded, guarded } = await check(join(root, file));
    t.same(unguarded, []);
    const listing = execFileSync('s390x-linux-gnu-objdump', ['-d', join(root, file)], {
      encoding: 'utf8',
      maxBuffer: 1 << 28,
    });
    const expected = [...listing.matchAll(/^ *(\w+):\te7 [^\t]*\t[a-z]/gm)].map(([, address]) => `0x${address}`);
    const found = new Set(guarded.map(({ address }) => address));
    t.ok(expected.length > 0);
    t.same(
      expected.filter((address) => !found.has(address)),
      [],
    );
  });
}

t.test('busybox picks vector string routines on z13 and scalar ones on zEC12, with the same output', async (t) => {
  const [vector, scalar] = ['z13', 'zEC12'].map((cpu) => {
    const file = join(folder, `${cpu}.json`);
    const run = emu(['run', '--cpu', cpu, '--stats-file', file, join(root, 'bin/busybox'), 'sort', 'bench/kernels.c']);
    return { ...run, statistics: JSON.parse(readFileSync(file, 'utf8')) };
  });
  const expected = execFileSync('sort', ['bench/kernels.c'], { cwd: project, encoding: 'utf8', env: { LC_ALL: 'C' } });
  t.same([vector.stdout, scalar.stdout], [expected, expected]);
  t.ok(vector.statistics.simulated.vlbb > 0);
  t.equal(scalar.statistics.facilities.vx, undefined);
});
