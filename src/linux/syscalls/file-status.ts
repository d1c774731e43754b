/** A file's size, permissions and other attributes. */
import * as fs from 'node:fs';
import type { ByteString } from '../abi/byte-string.js';
import { fail } from '../abi/errno.js';
import { At, FileType, stat, statx, STATX_BASIC_STATS } from '../abi/files.js';
import { HostBackedFile, statusFromHost } from '../files/host-file.js';
import type { FileStatus } from '../files/open-file.js';
import type { Thread } from '../thread.js';
import { systemCall } from './system-call.js';

function statusAt({ process }: Thread, directory: number, name: ByteString, flags: number): FileStatus {
  const isDirectoryItself = name === '' && flags & At.EMPTY_PATH;
  if (isDirectoryItself && directory !== At.FDCWD) return process.descriptors.file(directory).status();
  const path = process.fileSystem.locate(isDirectoryItself ? '.' : name, directory);
  return statusFromHost((flags & At.SYMLINK_NOFOLLOW ? fs.lstatSync : fs.statSync)(path, { bigint: true }));
}

function statAt(thread: Thread, directory: number, name: ByteString, buffer: number, flags: number): void {
  thread.process.user.store(buffer, stat, statusAt(thread, directory, name, flags));
}

function splitDevice(device: number | bigint = 0) {
  const bits = BigInt(device);
  return { major: (bits >> 8n) & 0xfffn, minor: (bits & 0xffn) | ((bits >> 12n) & 0xffff_ff00n) };
}

function accessAt({ process }: Thread, directory: number, name: ByteString, mode: number): void {
  if (mode & ~7) fail('EINVAL');
  fs.accessSync(process.fileSystem.locate(name, directory), mode);
}

function chmodAt({ process }: Thread, directory: number, name: ByteString, mode: number): void {
  fs.chmodSync(process.fileSystem.locate(name, directory), mode & 0o7777);
}

export const fileStatusCalls = [
  systemCall('newfstatat', ['directory', 'path', 'pointer', 'flags'], statAt),
  systemCall('stat', ['path', 'pointer'], (thread, path, buffer) => statAt(thread, At.FDCWD, path, buffer, 0)),
  systemCall('lstat', ['path', 'pointer'], (thread, path, buffer) =>
    statAt(thread, At.FDCWD, path, buffer, At.SYMLINK_NOFOLLOW),
  ),
  systemCall('fstat', ['descriptor', 'pointer'], ({ process }, descriptor, buffer) =>
    process.user.store(buffer, stat, process.descriptors.file(descriptor).status()),
  ),
  systemCall(
    'statx',
    ['directory', 'path', 'flags', 'flags', 'pointer'],
    (thread, directory, path, flags, _wanted, buffer) => {
      const status = statusAt(thread, directory, path, flags);
      const devices = { dev: splitDevice(status.dev), rdev: splitDevice(status.rdev) };
      thread.process.user.store(buffer, statx, { ...status, ...devices, mask: STATX_BASIC_STATS });
    },
  ),
  systemCall('faccessat2', ['directory', 'path', 'mode', 'flags'], (thread, directory, path, mode, flags) => {
    // A link itself permits everything.
    if ((Number(statusAt(thread, directory, path, flags).mode) & FileType.IFMT) === FileType.IFLNK) return;
    accessAt(thread, directory, path, mode);
  }),
  systemCall('faccessat', ['directory', 'path', 'mode'], accessAt),
  systemCall('access', ['path', 'mode'], (thread, path, mode) => accessAt(thread, At.FDCWD, path, mode)),
  systemCall('fchmodat', ['directory', 'path', 'mode'], chmodAt),
  systemCall('chmod', ['path', 'mode'], (thread, path, mode) => chmodAt(thread, At.FDCWD, path, mode)),
  systemCall('fchmod', ['descriptor', 'mode'], (thread, descriptor, mode) => {
    const file = thread.process.descriptors.file(descriptor);
    if (file instanceof HostBackedFile) fs.fchmodSync(file.hostDescriptor, mode & 0o7777);
    else chmodAt(thread, descriptor, '.', mode);
  }),
  systemCall('umask', ['mode'], ({ process: { fileSystem } }, mask) => {
    const previous = fileSystem.creationMask;
    fileSystem.creationMask = mask;
    return previous;
  }),
  systemCall('truncate', ['path', 'offset'], ({ process }, path, length) => {
    if (length < 0) fail('EINVAL');
    fs.truncateSync(process.fileSystem.locate(path), length);
  }),
  systemCall('ftruncate', ['descriptor', 'offset'], ({ process }, descriptor, length) => {
    const file = process.descriptors.file(descriptor);
    if (length < 0 || !file.truncate || !file.isWritable) fail('EINVAL');
    file.truncate(length);
  }),
];
