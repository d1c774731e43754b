import { execFileSync, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { Kernel } from '#emu/linux/kernel.js';
import { loadProgram } from '#emu/linux/program.js';
import { Monitor } from '#emu/monitor/monitor.js';

const source = fileURLToPath(new URL('linux/calls.c', import.meta.url));

t.test('a static program sees the same files, memory and signals as under QEMU', async (t) => {
  const folder = t.testdir();
  const path = `${folder}/calls`;
  execFileSync('s390x-linux-gnu-gcc', ['-O1', '-static', source, '-o', path]);
  const expected = spawnSync('qemu-s390x', [path, 'argument'], { cwd: folder, encoding: 'utf8' });
  t.equal(expected.status, 42);

  const output = [];
  const kernel = new Kernel({
    monitor: new Monitor({}),
    stdio: { stdout: (bytes) => output.push(bytes) },
    timeoutSeconds: 60,
  });
  const guest = kernel.start(await loadProgram(path), [path, 'argument']);
  guest.fileSystem.workingDirectory = Buffer.from(folder).toString('latin1');
  t.same(await kernel.run(), { kind: 'exit', status: 42 });
  t.equal(Buffer.concat(output).toString(), expected.stdout);
});
