// QEMU hands these calls to the host's kernel, so it shows what Linux itself does.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { emu } from '#test/command.js';

for (const name of ['files', 'polling', 'mappings', 'sockets', 'terminals']) {
  t.test(`${name} behave as on Linux`, async (t) => {
    const folder = t.testdir();
    const program = `${folder}/${name}`;
    const source = fileURLToPath(new URL(`linux/${name}.c`, import.meta.url));
    execFileSync('s390x-linux-gnu-gcc', ['-w', '-O1', '-static', source, '-o', program]);
    const emptyFolder = (name) => mkdirSync(`${folder}/in-${name}`, { recursive: true });
    const env = { ...process.env, UNDER_QEMU: '1' };
    const expected = spawnSync('qemu-s390x', [program], {
      cwd: emptyFolder('qemu'),
      env,
      encoding: 'utf8',
      timeout: 60_000,
    });
    t.equal(expected.status, 0);
    const { status, stdout, stderr } = emu(['run', program], { cwd: emptyFolder('emu') });
    t.same({ status, stderr }, { status: 0, stderr: '' });
    t.same(stdout.split('\n'), expected.stdout.split('\n'));
  });
}
