/**
 * GCC's own run tests: whatever passes under QEMU must pass on both of emu's engines.
 *
 *   node test/conformance/gcc.conformance.js
 *
 *   GCC_TESTS=all      every test instead of a fixed sample, or else a pattern for their names
 *   GCC_GROUPS=O2,z15  some of s390 (gcc.target/s390) and O0, O2, z13, z15 (gcc.c-torture/execute)
 *   GCC_ENGINES=jit    one engine
 */
import { readFileSync } from 'node:fs';
import t from 'tap';
import { emulate } from './gcc/emulate.js';
import { findPrograms } from './gcc/programs.js';
import { digest, reference } from './gcc/reference.js';

const { GCC_TESTS, GCC_GROUPS, GCC_ENGINES = 'interpreter,jit' } = process.env;
const SAMPLE_SIZE = 25;

function select(programs) {
  if (GCC_TESTS) return programs.filter(({ name }) => GCC_TESTS === 'all' || new RegExp(GCC_TESTS).test(name));
  const shuffled = programs.map((program) => [digest(program.name), program]).sort(([a], [b]) => (a < b ? -1 : 1));
  return shuffled.slice(0, SAMPLE_SIZE).map(([, program]) => program);
}

/** Different options often give the same binary. */
const failuresByBinary = new Map();

async function failuresOf(path, jit) {
  const bytes = readFileSync(path);
  const key = digest(bytes);
  if (!failuresByBinary.has(key)) {
    const failures = [];
    for (const engine of GCC_ENGINES.split(','))
      failures.push(...(await emulate(bytes, path, engine === 'jit' ? jit : engine)));
    failuresByBinary.set(key, failures);
  }
  return failuresByBinary.get(key);
}

t.setTimeout(0);
const groups = findPrograms();
for (const group of GCC_GROUPS?.split(',') ?? Object.keys(groups)) {
  if (!(group in groups)) t.bailout(`GCC_GROUPS may name ${Object.keys(groups).join(', ')}, but not ${group}`);
  const programs = select(groups[group]);
  if (programs.length === 0) continue;
  await t.test(group, { timeout: 0 }, async (t) => {
    let judged = 0;
    for (const program of programs) {
      const { verdict, path } = reference(program);
      if (verdict !== 'passes') {
        t.comment(`${program.name} ${verdict}`);
        continue;
      }
      const failures = await failuresOf(path, judged === 0 ? 'jit' : 'jit from main');
      t.ok(failures.length === 0, program.name, { failures, binary: path });
      judged++;
    }
    t.ok(judged >= 0.75 * programs.length, `${judged} of ${programs.length} pass under QEMU, so the tools work`);
  });
}
if (t.count === 0) t.fail(`no test's name matches ${GCC_TESTS}`);
