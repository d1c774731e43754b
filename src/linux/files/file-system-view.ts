import { lstatSync, realpathSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { type ByteString, bytesOf, toByteString } from '../abi/byte-string.js';
import { fail } from '../abi/errno.js';
import { At } from '../abi/files.js';
import type { Process } from '../process.js';

/** Parts of the host's /proc that describe emu or the host's processor, or would let a guest into emu's memory. */
const HOST_ONLY = new RegExp(`^/proc/(cpuinfo|self|thread-self|${process.pid})(/|$)`);

export const canonicalPath = (path: ByteString): ByteString => realpathSync.native(bytesOf(path), 'latin1');

/** A program given in memory has no file, and keeps its name. */
export function realPathOf(path: string): ByteString {
  try {
    return canonicalPath(toByteString(path));
  } catch {
    return toByteString(path.startsWith('/') ? path : resolve('/', path));
  }
}

export function exists(path: ByteString): boolean {
  try {
    return lstatSync(bytesOf(path), { throwIfNoEntry: false }) !== undefined;
  } catch {
    return false;
  }
}

export const isHostOnly = (path: ByteString): boolean => HOST_ONLY.test(posix.normalize(path));

/** How a process's paths lead to the host's files. The host's own directory and mask never change. */
export class FileSystemView {
  private directory?: ByteString;
  private mask?: number;

  constructor(private readonly owner: Process) {}

  get workingDirectory(): ByteString {
    return (this.directory ??= canonicalPath('.'));
  }

  set workingDirectory(path: ByteString) {
    this.directory = path;
  }

  get creationMask(): number {
    return (this.mask ??= process.umask());
  }

  set creationMask(mask: number) {
    this.mask = mask & 0o777;
  }

  /** Starts a forked child where its parent is. */
  copyFrom(parent: FileSystemView): void {
    this.directory = parent.directory;
    this.mask = parent.mask;
  }

  /** The target of a link that exists only for the guest. */
  ownLink(path: ByteString): ByteString | undefined {
    const name = new RegExp(`^/proc/(?:self|${this.owner.id})/(exe|cwd)$`).exec(path)?.[1];
    return name && (name === 'exe' ? this.owner.executable : this.workingDirectory);
  }

  /** The host's path for a guest's, which if relative starts at a directory descriptor. */
  resolve(path: ByteString, directory: number = At.FDCWD): ByteString {
    if (path === '') fail('ENOENT');
    const resolved = path.startsWith('/')
      ? (this.ownLink(path) ?? this.trySysroot(path))
      : `${this.pathOf(directory)}/${path}`;
    return isHostOnly(resolved) ? fail('ENOENT') : resolved;
  }

  /** The same, in the form that Node's calls take. */
  locate(path: ByteString, directory?: number): Buffer {
    return bytesOf(this.resolve(path, directory));
  }

  pathOf(directory: number): ByteString {
    if (directory === At.FDCWD) return this.workingDirectory;
    return this.owner.descriptors.file(directory).path ?? fail('ENOTDIR');
  }

  private trySysroot(path: ByteString): ByteString {
    const { sysroot } = this.owner.kernel.options;
    if (sysroot === undefined || path === '/') return path;
    const inside = toByteString(resolve(sysroot)) + path;
    return exists(inside) ? inside : path;
  }
}
