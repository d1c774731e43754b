import type { ByteString } from '../abi/byte-string.js';
import { fail } from '../abi/errno.js';
import { type DirectoryEntry, seekTarget } from './open-file.js';

/** A reader's way through a directory. Its names are taken once, and again after each rewind. */
export class Listing {
  /** Counts entries. */
  offset = 0;
  private names?: readonly ByteString[];

  /** `describe` gives nothing for an entry that has gone. */
  constructor(
    private readonly list: () => readonly ByteString[],
    private readonly describe: (name: ByteString) => DirectoryEntry | undefined,
  ) {}

  get current(): DirectoryEntry | undefined {
    this.names ??= ['.', '..', ...this.list()];
    for (; this.offset < this.names.length; this.offset++) {
      const entry = this.describe(this.names[this.offset]);
      if (entry) return entry;
    }
    return undefined;
  }

  seek(offset: number, whence: number): number {
    this.offset = seekTarget(offset, whence, this.offset, () => fail('EINVAL'));
    if (this.offset === 0) this.names = undefined;
    return this.offset;
  }
}
