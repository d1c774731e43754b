import { fsyncSync, lstatSync, readdirSync } from 'node:fs';
import { type ByteString, bytesOf } from '../abi/byte-string.js';
import { errnoOf, fail } from '../abi/errno.js';
import { FileType } from '../abi/files.js';
import { HostBackedFile } from './host-file.js';
import { Listing } from './listing.js';
import type { DirectoryEntry } from './open-file.js';

/** Node has no calls relative to a descriptor, so the entries are reached by path. */
export class HostDirectory extends HostBackedFile {
  override readonly listing = new Listing(
    () => readdirSync(bytesOf(this.path), 'latin1'),
    (name) => this.describe(name),
  );
  declare path: ByteString;

  override read(): never {
    return fail('EISDIR');
  }

  override seek(offset: number, whence: number): number {
    return this.listing.seek(offset, whence);
  }

  override synchronize(): void {
    fsyncSync(this.host.number);
  }

  private describe(name: ByteString): DirectoryEntry | undefined {
    try {
      const { ino, mode } = lstatSync(bytesOf(`${this.path}/${name}`), { bigint: true });
      return { name, inode: ino, type: Number(mode) & FileType.IFMT };
    } catch (thrown) {
      // A directory may be listed without being searched. Readers skip inode 0, so the entry gets another.
      return errnoOf(thrown) === 'ENOENT' ? undefined : { name, inode: 1n, type: 0 };
    }
  }
}
