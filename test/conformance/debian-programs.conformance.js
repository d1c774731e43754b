// Debian's own programs, working on files, must print what they print under QEMU.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { emu } from '#test/command.js';
import { sysroot } from '#test/conformance/sysroot.js';

const root = sysroot();
const folder = t.testdir();
const text = Array.from({ length: 5000 }, (_, line) => `${(line * 7919) % 5003} word${line % 13}\n`).join('');
const env = { PATH: process.env.PATH, LC_ALL: 'C', TZ: 'UTC', PYTHONPYCACHEPREFIX: `${folder}/compiled` };

const SQL = `pragma journal_mode=wal; pragma mmap_size=1000000; create table t(n integer, word); .separator " "
  .import text t; create index i on t(word); delete from t where n % 3; vacuum; pragma integrity_check;
  select word, sum(n) from t group by word`.split(/;\s*|\n\s*/);
const LUA = `local f = io.open("text", "r+"); f:seek("end", -20); print(f:read("a")); f:seek("set", 3); f:write("lua"); f:close()
  print(os.rename("text", "moved"), io.lines("moved")(), os.remove("none"))`;
const PERL = `open F, "+<", "text"; flock F, 2 or die; $n{(split)[1]}++ while <F>; truncate F, 10; utime 1, 2, "text";
  print map("$_=$n{$_} ", sort keys %n), join(",", (stat F)[7, 9]), glob("t*")`;
const PYTHON = `
import mmap, os, select, socket
with open("text", "r+b") as f, mmap.mmap(f.fileno(), 0) as m:
    m[:4] = b"mmap"; m.resize(100); left, right = socket.socketpair(); left.sendfile(f)
    print(select.select([right], [], [])[0] == [right], right.recv(200), os.listdir())`;

/** The commands of one entry run in turn, in one folder that starts with the file `text`. */
const SESSIONS = {
  busybox: [
    ['bin/busybox', 'tar', 'cf', 'all.tar', 'text'],
    ['bin/busybox', 'tar', 'tf', 'all.tar'],
    ['bin/busybox', 'awk', '{ n += $1 } END { print n }', 'text'],
  ],
  coreutils: [
    ['usr/bin/install', '-D', '-m', '640', 'text', 'a/b/copy'],
    ['bin/touch', '-d', '2001-02-03 04:05:06.789', 'a/b/copy'],
    ['bin/cp', '-a', 'a', 'twin'],
    ['bin/ls', '-l', '--full-time', 'twin/b'],
    ['usr/bin/sort', '-n', '-S', '32k', '-T', '.', 'twin/b/copy'],
    ['bin/rm', '-rv', 'a'],
  ],
  gzip: [
    ['bin/gzip', '-9n', 'text'],
    ['bin/gzip', '-tv', 'text.gz'],
    ['usr/bin/sha256sum', 'text.gz'],
    ['bin/gzip', '-dc', 'text.gz'],
  ],
  lua: [['usr/bin/lua5.4', '-e', LUA]],
  perl: [['usr/bin/perl', '-e', PERL]],
  sqlite3: [
    ['usr/bin/sqlite3', 'data.db', ...SQL],
    ['usr/bin/sqlite3', 'data.db', 'select count(*) from t'],
  ],
  openssl: [
    ['usr/bin/openssl', 'dgst', '-sha256', 'text'],
    ['usr/bin/openssl', 'dgst', '-sha3-512', 'text'],
  ],
  python3: [['usr/bin/python3.11', '-c', PYTHON]],
};

function runAll(commands, cwd, run) {
  mkdirSync(cwd);
  writeFileSync(`${cwd}/text`, text);
  return commands.map(([program, ...args]) => {
    const { status, stdout, stderr } = run([`${root}/${program}`, ...args], { cwd, env, encoding: 'utf8' });
    return { status, stdout, stderr };
  });
}

for (const [name, commands] of Object.entries(SESSIONS)) {
  t.test(name, async (t) => {
    const expected = runAll(commands, `${folder}/${name}-qemu`, (args, options) =>
      spawnSync('qemu-s390x', ['-L', root, ...args], options),
    );
    t.same(
      expected.filter(({ status }) => status !== 0),
      [],
    );
    t.same(
      runAll(commands, `${folder}/${name}-emu`, (args, options) => emu(['run', '--sysroot', root, ...args], options)),
      expected,
    );
  });
}
