import { lstatSync, readdirSync } from 'node:fs';
import { type ByteString, bytesOf } from '../abi/byte-string.js';
import { errnoOf, fail } from '../abi/errno.js';
import { FileType } from '../abi/files.js';
import { type FileStatus, OpenFile, type DirectoryEntry, seekTarget } from './open-file.js';
import { statusFromHost } from './host-file.js';

/** A file known only by its path, as O_PATH opens it. Node has no calls relative to a descriptor. */
export class HostPath extends OpenFile {
  constructor(
    flags: number,
    override readonly path: ByteString,
  ) {
    super(flags, path);
  }

  status(): FileStatus {
    return statusFromHost(lstatSync(bytesOf(this.path), { bigint: true }));
  }
}

export class HostDirectory extends HostPath {
  private names?: ByteString[];
  private offset = 0;

  override read(): never {
    return fail('EISDIR');
  }

  override currentEntry(): DirectoryEntry | undefined {
    this.names ??= ['.', '..', ...readdirSync(bytesOf(this.path), 'latin1')];
    for (; this.offset < this.names.length; this.offset++) {
      const name = this.names[this.offset];
      try {
        const { ino, mode } = lstatSync(bytesOf(`${this.path}/${name}`), { bigint: true });
        return { name, inode: ino, type: Number(mode) & FileType.IFMT };
      } catch (thrown) {
        // A directory may be listed without being searched. Readers skip inode 0, so the entry gets another.
        if (errnoOf(thrown) !== 'ENOENT') return { name, inode: 1n, type: 0 };
      }
    }
    return undefined;
  }

  override seek(offset: number, whence: number): number {
    this.offset = seekTarget(offset, whence, this.offset, () => fail('EINVAL'));
    if (this.offset === 0) this.names = undefined;
    return this.offset;
  }
}
