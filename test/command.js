/** Runs the `emu` command as a user does. */
import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

export const project = fileURLToPath(new URL('..', import.meta.url));
export const launcher = fileURLToPath(new URL('../bin/emu.js', import.meta.url));

export function emu(args, options = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [launcher, ...args], {
    cwd: project,
    encoding: 'utf8',
    timeout: 120_000,
    ...options,
  });
  return { status, stdout, stderr };
}
