/** Names in directories, and the working directory. */
import * as fs from 'node:fs';
import { type ByteString, bytesOf } from '../abi/byte-string.js';
import { fail } from '../abi/errno.js';
import { At, dirent, dirent64, Seek } from '../abi/files.js';
import { encode, roundUp } from '../abi/structure.js';
import { canonicalPath, exists } from '../files/file-system-view.js';
import type { DirectoryEntry } from '../files/open-file.js';
import type { Thread } from '../thread.js';
import { systemCall } from './system-call.js';

const RENAME_NOREPLACE = 1;

function mkdirAt({ process: { fileSystem } }: Thread, directory: number, name: ByteString, mode: number): void {
  const path = fileSystem.locate(name, directory);
  const permissions = mode & 0o1777 & ~fileSystem.creationMask;
  fs.mkdirSync(path, permissions);
  // The host applied its own mask as well as the guest's.
  const made = fs.statSync(path).mode & 0o7777;
  if (permissions & ~made) fs.chmodSync(path, made | permissions);
}

function unlinkAt({ process }: Thread, directory: number, name: ByteString, flags: number): void {
  if (flags & ~At.REMOVEDIR) fail('EINVAL');
  (flags ? fs.rmdirSync : fs.unlinkSync)(process.fileSystem.locate(name, directory));
}

function renameAt(
  { process: { fileSystem } }: Thread,
  fromDirectory: number,
  from: ByteString,
  toDirectory: number,
  to: ByteString,
  flags = 0,
): void {
  if (flags & ~RENAME_NOREPLACE) fail('EINVAL');
  if (flags && exists(fileSystem.resolve(to, toDirectory))) fail('EEXIST');
  fs.renameSync(fileSystem.locate(from, fromDirectory), fileSystem.locate(to, toDirectory));
}

function linkAt(
  { process: { fileSystem } }: Thread,
  fromDirectory: number,
  from: ByteString,
  toDirectory: number,
  to: ByteString,
  flags: number,
): void {
  if (flags & ~At.SYMLINK_FOLLOW) fail('EINVAL');
  const source = fileSystem.resolve(from, fromDirectory);
  fs.linkSync(bytesOf(flags ? canonicalPath(source) : source), fileSystem.locate(to, toDirectory));
}

function symlinkAt({ process }: Thread, target: ByteString, directory: number, name: ByteString): void {
  fs.symlinkSync(bytesOf(target), process.fileSystem.locate(name, directory));
}

function readlinkAt(
  { process: { fileSystem, user } }: Thread,
  directory: number,
  name: ByteString,
  buffer: number,
  size: number,
): number {
  if (size <= 0) fail('EINVAL');
  const target = fileSystem.ownLink(name) ?? fs.readlinkSync(fileSystem.locate(name, directory), 'latin1');
  user.write(buffer, bytesOf(target.slice(0, size)));
  return Math.min(target.length, size);
}

function changeDirectory({ process }: Thread, path: ByteString): void {
  if (!fs.statSync(bytesOf(path)).isDirectory()) fail('ENOTDIR');
  fs.accessSync(bytesOf(path), fs.constants.X_OK);
  process.fileSystem.workingDirectory = canonicalPath(path);
}

function encodeEntry({ name, inode, type }: DirectoryEntry, next: number, form: 'old' | 'new'): Uint8Array {
  const nameOffset = (form === 'old' ? dirent : dirent64).offsets.name;
  const length = roundUp(nameOffset + name.length + (form === 'old' ? 2 : 1), 8);
  const fields = { ino: inode, next, length, type: type >> 12 };
  const record = new Uint8Array(length);
  record.set(form === 'old' ? encode(dirent, fields) : encode(dirent64, fields));
  record.set(bytesOf(name), nameOffset);
  if (form === 'old') record[length - 1] = fields.type;
  return record;
}

function listEntries(
  { process }: Thread,
  descriptor: number,
  buffer: number,
  size: number,
  form: 'old' | 'new',
): number {
  const file = process.descriptors.file(descriptor);
  if (!file.currentEntry || !file.seek) fail('ENOTDIR');
  let used = 0;
  for (let entry = file.currentEntry(); entry; entry = file.currentEntry()) {
    const record = encodeEntry(entry, file.seek(0, Seek.CUR) + 1, form);
    if (used + record.length > size) return used || fail('EINVAL');
    process.user.write(buffer + used, record);
    used += record.length;
    file.seek(1, Seek.CUR);
  }
  return used;
}

export const directoryCalls = [
  systemCall('mkdirat', ['directory', 'path', 'mode'], mkdirAt),
  systemCall('mkdir', ['path', 'mode'], (thread, path, mode) => mkdirAt(thread, At.FDCWD, path, mode)),
  systemCall('unlinkat', ['directory', 'path', 'flags'], unlinkAt),
  systemCall('unlink', ['path'], (thread, path) => unlinkAt(thread, At.FDCWD, path, 0)),
  systemCall('rmdir', ['path'], (thread, path) => unlinkAt(thread, At.FDCWD, path, At.REMOVEDIR)),
  systemCall('renameat2', ['directory', 'path', 'directory', 'path', 'flags'], renameAt),
  systemCall('renameat', ['directory', 'path', 'directory', 'path'], renameAt),
  systemCall('rename', ['path', 'path'], (thread, from, to) => renameAt(thread, At.FDCWD, from, At.FDCWD, to)),
  systemCall('linkat', ['directory', 'path', 'directory', 'path', 'flags'], linkAt),
  systemCall('link', ['path', 'path'], (thread, from, to) => linkAt(thread, At.FDCWD, from, At.FDCWD, to, 0)),
  systemCall('symlinkat', ['path', 'directory', 'path'], symlinkAt),
  systemCall('symlink', ['path', 'path'], (thread, target, path) => symlinkAt(thread, target, At.FDCWD, path)),
  systemCall('readlinkat', ['directory', 'path', 'output', 'int'], readlinkAt),
  systemCall('readlink', ['path', 'output', 'int'], (thread, path, buffer, size) =>
    readlinkAt(thread, At.FDCWD, path, buffer, size),
  ),
  systemCall('getdents64', ['descriptor', 'pointer', 'unsigned'], (...args) => listEntries(...args, 'new')),
  systemCall('getdents', ['descriptor', 'pointer', 'unsigned'], (...args) => listEntries(...args, 'old')),
  systemCall('chdir', ['path'], (thread, path) => changeDirectory(thread, thread.process.fileSystem.resolve(path))),
  systemCall('fchdir', ['descriptor'], (thread, descriptor) =>
    changeDirectory(thread, thread.process.fileSystem.pathOf(descriptor)),
  ),
  systemCall('getcwd', ['output', 'size'], ({ process }, buffer, size) => {
    const path = bytesOf(`${process.fileSystem.workingDirectory}\0`);
    if (path.length > size) fail('ERANGE');
    process.user.write(buffer, path);
    return path.length;
  }),
];
