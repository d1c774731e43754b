import { accessSync, closeSync, constants, fchmodSync, fstatSync, lstatSync, openSync, statSync } from 'node:fs';
import { type ByteString, bytesOf } from '../abi/byte-string.js';
import { fail } from '../abi/errno.js';
import { Open } from '../abi/files.js';
import type { Process } from '../process.js';
import { canonicalPath, exists, isHostOnly } from './file-system-view.js';
import { HostDirectory, HostPath } from './host-directory.js';
import { HostFile } from './host-file.js';
import { HostStream } from './host-stream.js';
import type { OpenFile } from './open-file.js';

/** Flags that act once, and that fcntl does not report. */
const CREATION_FLAGS = Open.CREAT | Open.EXCL | Open.NOCTTY | Open.TRUNC | Open.CLOEXEC;
const PASSED_TO_HOST = ['WRONLY', 'RDWR', 'CREAT', 'EXCL', 'TRUNC', 'APPEND', 'NOFOLLOW', 'DSYNC'] as const;
const STANDARD_DEVICES = ['/dev/stdin', '/dev/stdout', '/dev/stderr'];
/** Devices that never make anyone wait, and that allow seeking. */
const MEMORY_DEVICES = /^\/dev\/(null|zero|full|u?random)$/;

/** The host's opening never blocks, and never gives emu a terminal. A flag that the host lacks counts as zero. */
function hostFlags(flags: number): number {
  const always = constants.O_NONBLOCK | constants.O_NOCTTY;
  return PASSED_TO_HOST.reduce((all, name) => (flags & Open[name] ? all | constants[`O_${name}`] : all), always);
}

function descriptorNamedBy(path: ByteString): number | undefined {
  if (STANDARD_DEVICES.includes(path)) return STANDARD_DEVICES.indexOf(path);
  const match = /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path);
  return match ? Number(match[1]) : undefined;
}

/** Opens what needs no descriptor of the host's: a directory, or anything with O_PATH. */
function openByPath(path: ByteString, flags: number): OpenFile | undefined {
  const status = (flags & Open.NOFOLLOW ? lstatSync : statSync)(bytesOf(path), {
    throwIfNoEntry: !(flags & Open.CREAT),
  });
  if (!status) return undefined;
  const kept = (flags & ~CREATION_FLAGS) | Open.LARGEFILE;
  if (flags & Open.DIRECTORY && !status.isDirectory()) fail('ENOTDIR');
  if (status.isSymbolicLink()) return flags & Open.PATH ? new HostPath(kept, path) : fail('ELOOP');
  if (flags & Open.PATH) return new HostPath(kept, permittedPath(path));
  if (!status.isDirectory()) return undefined;
  if (flags & Open.CREAT && flags & Open.EXCL) fail('EEXIST');
  if (flags & (Open.ACCMODE | Open.CREAT)) fail('EISDIR');
  accessSync(bytesOf(path), constants.R_OK);
  return new HostDirectory(kept, permittedPath(path));
}

/** A link may lead where a path could not. */
function permittedPath(path: ByteString): ByteString {
  const canonical = canonicalPath(path);
  return isHostOnly(canonical) ? fail('ENOENT') : canonical;
}

export function openFile(owner: Process, directory: number, name: ByteString, flags: number, mode: number): OpenFile {
  const duplicated = descriptorNamedBy(name);
  if (duplicated !== undefined) {
    return owner.descriptors.numbers.includes(duplicated) ? owner.descriptors.file(duplicated) : fail('ENOENT');
  }
  if ((flags & Open.TMPFILE) === Open.TMPFILE) fail('EOPNOTSUPP');
  const path = owner.fileSystem.resolve(name, directory);
  return openByPath(path, flags) ?? openOnHost(owner, path, flags, mode);
}

function openOnHost(owner: Process, path: ByteString, flags: number, mode: number): OpenFile {
  const creates = flags & Open.CREAT && !exists(path);
  const permissions = creates ? mode & 0o7777 & ~owner.fileSystem.creationMask : 0o666;
  const descriptor = openSync(bytesOf(path), hostFlags(flags), permissions);
  try {
    const status = fstatSync(descriptor);
    // The host applied its own mask as well as the guest's.
    if (creates && (status.mode & 0o7777) !== permissions) fchmodSync(descriptor, permissions);
    const kept = (flags & ~CREATION_FLAGS) | Open.LARGEFILE;
    if (status.isFile()) return new HostFile(descriptor, kept, permittedPath(path));
    if (status.isBlockDevice() || MEMORY_DEVICES.test(path)) return new HostFile(descriptor, kept, path);
    return new HostStream(owner.kernel.scheduler, descriptor, kept, path);
  } catch (thrown) {
    closeSync(descriptor);
    throw thrown;
  }
}
