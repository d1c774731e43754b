// Scripts must print under Debian's s390x shells and tools what they print under the host's.
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { emu } from '#test/command.js';
import { sysroot } from '#test/conformance/sysroot.js';

const env = { PATH: '/usr/bin:/bin', LC_ALL: 'C' };

const SCRIPTS = {
  dash: `
    seq 60000 | sort -r | xz -T2 -0 --block-size=64KiB | xz -d | gzip -n | gzip -d | sha256sum
    yes | head -n 2
    printf '#!/bin/sh\\necho "script: $*"; exit 4\\n' >script; chmod +x script; ./script $(echo a b); echo $?
    trap 'echo trapped' USR1; kill -USR1 $$
    sleep 100 & kill $!; wait $! 2>/dev/null; echo $?
    timeout 0.1 sleep 100; echo $?
    uname -m >machine`,
  bash: `
    set -o pipefail; false | cat | true; echo $? \${PIPESTATUS[@]}
    paste <(seq 2) <(seq 3 4)
    coproc cat; echo through >&\${COPROC[1]}; read -r -u \${COPROC[0]} line; echo $line
    read -r -t 0.05 -u \${COPROC[0]} line; echo $?
    uname -m >machine`,
};

for (const [shell, script] of Object.entries(SCRIPTS)) {
  t.test(shell, async (t) => {
    const folder = t.testdir();
    const options = (name) => ({ cwd: mkdirSync(`${folder}/${name}`, { recursive: true }), env, encoding: 'utf8' });
    const { status, stdout } = spawnSync(`/bin/${shell}`, ['-c', script], options('host'));
    const actual = emu(['run', '--sysroot', sysroot(), `/bin/${shell}`, '-c', script], options('guest'));
    t.same(actual, { status, stdout, stderr: '' });
    t.equal(readFileSync(`${folder}/guest/machine`, 'utf8'), 's390x\n', "the tools were the sysroot's");
  });
}
