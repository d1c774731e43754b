/**
 * Times the workloads of workloads.tsv under qemu-s390x and emu in turn, and prints QEMU's time over emu's.
 *
 *   npm run bench -- [--rounds N] [--sysroot DIR] [GROUP_OR_NAME...]
 *
 * Each figure is the best whole-process wall time of the rounds. The outputs must match.
 */
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { parseArgs } from 'node:util';

const project = fileURLToPath(new URL('..', import.meta.url));
const { values: options, positionals: wanted } = parseArgs({
  allowPositionals: true,
  options: {
    rounds: { type: 'string', default: '5' },
    sysroot: { type: 'string', default: join(project, '.cache/bench/sysroot') },
  },
});
const places = { ROOT: resolve(options.sysroot), HERE: join(project, 'bench'), BUILD: join(project, '.cache/bench') };

// The cross compiler's C library has no vector routines; the sysroot's, linked dynamically, has.
const BUILDS = {
  kernels: ['-O2', '-static'],
  'kernels-z14': ['-O3', '-march=z14', '-static'],
  'kernels-dynamic': ['-O2'],
};

function fail(message) {
  console.error(`bench: ${message}`);
  process.exit(1);
}

function chooseWorkloads() {
  const all = readFileSync(join(places.HERE, 'workloads.tsv'), 'utf8')
    .split('\n')
    .filter((line) => line && !line.startsWith('#'))
    .map((line) => line.split('\t'))
    .map(([group, name, command]) => ({ group, name, command }));
  const isNamed = (word) => (workload) => [workload.group, workload.name].includes(word);
  for (const word of wanted) if (!all.some(isNamed(word))) fail(`no group or workload is named ${word}`);
  return all.filter((workload) => wanted.length === 0 || wanted.some((word) => isNamed(word)(workload)));
}

function prepare(workloads) {
  for (const tool of ['qemu-s390x', 's390x-linux-gnu-gcc']) {
    if (spawnSync(tool, ['--version']).error) fail(`${tool} is missing: install qemu-user and gcc-s390x-linux-gnu`);
  }
  const words = new Set(workloads.flatMap(({ command }) => command.split(' ')));
  mkdirSync(places.BUILD, { recursive: true });
  for (const [name, flags] of Object.entries(BUILDS).filter(([name]) => words.has(`BUILD/${name}`))) {
    execFileSync('s390x-linux-gnu-gcc', [
      ...flags,
      join(places.HERE, 'kernels.c'),
      '-lm',
      '-o',
      join(places.BUILD, name),
    ]);
  }
  if (workloads.some(needsSysroot) && !existsSync(places.ROOT)) {
    execFileSync(join(project, 'bin/emu-make-sysroot'), [places.ROOT], { stdio: ['ignore', 'ignore', 'inherit'] });
  }
}

const needsSysroot = ({ command }) => /ROOT|-dynamic/.test(command);

function time(command, args) {
  const start = performance.now();
  const run = spawnSync(command, args, { stdio: ['ignore', 'pipe', 'pipe'], maxBuffer: 1 << 28, timeout: 300_000 });
  if (run.status !== 0) fail(`${command} ${args.join(' ')} failed: ${run.error ?? run.stderr.toString().trim()}`);
  return { seconds: (performance.now() - start) / 1000, output: run.stdout };
}

function measure(workload) {
  const guest = workload.command.split(' ').map((word) => word.replace(/ROOT|HERE|BUILD/, (key) => places[key]));
  const withRoot = (flag) => (needsSysroot(workload) ? [flag, places.ROOT, ...guest] : guest);
  const best = { qemu: Infinity, emu: Infinity };
  for (let round = 0; round < Number(options.rounds); round++) {
    const theirs = time('qemu-s390x', withRoot('-L'));
    const ours = time(process.execPath, [join(project, 'bin/emu.js'), 'run', ...withRoot('--sysroot')]);
    if (!ours.output.equals(theirs.output)) fail(`${workload.name}: the outputs differ`);
    best.qemu = Math.min(best.qemu, theirs.seconds);
    best.emu = Math.min(best.emu, ours.seconds);
  }
  return best;
}

if (!(Number(options.rounds) >= 1)) fail('--rounds must be at least 1');
const workloads = chooseWorkloads();
prepare(workloads);
const ratios = new Map();
console.log('workload        qemu s   emu s   ratio');
for (const workload of workloads) {
  const { qemu, emu } = measure(workload);
  ratios.set(workload.group, [...(ratios.get(workload.group) ?? []), qemu / emu]);
  console.log(workload.name.padEnd(14) + [qemu, emu, qemu / emu].map((n) => n.toFixed(2).padStart(8)).join(''));
}
for (const [group, values] of ratios) {
  const mean = Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
  console.log(`${group}: geometric mean ${mean.toFixed(2)}, worst ${Math.min(...values).toFixed(2)}`);
}
