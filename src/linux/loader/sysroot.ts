/** The folder that holds the guest's own libraries and programs. */
import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { type ByteString, toByteString } from '../abi/byte-string.js';
import { exists } from '../files/file-system-view.js';

/** Where Debian's and Ubuntu's libc6-s390x-cross puts its files. */
const CROSS_LIBRARIES = '/usr/s390x-linux-gnu';

export function defaultSysroot(environment: NodeJS.ProcessEnv = process.env): string | undefined {
  const named = environment.EMU_SYSROOT || environment.QEMU_LD_PREFIX;
  return named || (existsSync(CROSS_LIBRARIES) ? CROSS_LIBRARIES : undefined);
}

/** An absolute path leads into the sysroot if that has such a file, and otherwise to the host's. */
export function preferSysroot(path: ByteString, sysroot: string | undefined): ByteString {
  if (sysroot === undefined || !path.startsWith('/')) return path;
  const inside = toByteString(resolve(sysroot)) + path;
  return exists(inside) ? inside : path;
}

/** Ends a message about a file that the guest needs and lacks. */
export function sysrootAdvice(sysroot: string | undefined): string {
  return sysroot === undefined
    ? 'pass --sysroot with a folder of s390x libraries, which `emu-make-sysroot DIR` makes on Debian and Ubuntu'
    : `add its package to the sysroot with \`emu-make-sysroot DIR PACKAGE\`, or pass a --sysroot other than ${sysroot}`;
}
