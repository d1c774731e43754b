import { type BigIntStats, closeSync, fstatSync, fsyncSync, ftruncateSync, readSync, writeSync } from 'node:fs';
import { PAGE_SIZE } from '../../machine/layout.js';
import type { PageSource } from '../../machine/mappings.js';
import type { ByteString } from '../abi/byte-string.js';
import { errnoOf } from '../abi/errno.js';
import { Open } from '../abi/files.js';
import { toTimespec } from '../abi/time.js';
import { type FileStatus, OpenFile, seekTarget } from './open-file.js';

/** A file up to this size is read as it is mapped, so that the mapping need not keep a descriptor of the host's open. */
const EAGER_MAPPING_LIMIT = 2 ** 20;

export function statusFromHost(host: BigIntStats): FileStatus {
  const { dev, ino, nlink, mode, uid, gid, rdev, size, blksize, blocks } = host;
  const [atime, mtime, ctime] = [host.atimeNs, host.mtimeNs, host.ctimeNs].map(toTimespec);
  return { dev, ino, nlink, mode, uid, gid, rdev, size, blksize, blocks, atime, mtime, ctime };
}

/** Anything that stands for one of the host's descriptors. */
export abstract class HostBackedFile extends OpenFile {
  /** Without a path, the descriptor is one that emu inherited, and stays open for emu's own use. */
  constructor(
    readonly hostDescriptor: number,
    flags: number,
    path?: ByteString,
  ) {
    super(flags, path);
  }

  status(): FileStatus {
    return statusFromHost(fstatSync(this.hostDescriptor, { bigint: true }));
  }

  override close(): void {
    if (this.path !== undefined) closeSync(this.hostDescriptor);
  }

  protected readFromHost(length: number, position: number | null): Uint8Array {
    const bytes = Buffer.allocUnsafe(length);
    return bytes.subarray(0, readSync(this.hostDescriptor, bytes, 0, length, position));
  }
}

/** A file of the host's that has an offset and is always ready. Node has no lseek, so the offset is kept here. */
export class HostFile extends HostBackedFile {
  protected offset = 0;

  protected get size(): number {
    return fstatSync(this.hostDescriptor).size;
  }

  override read(length: number, position?: number): Uint8Array {
    const bytes = this.readFromHost(length, position ?? this.hostPosition());
    if (position === undefined) this.offset += bytes.length;
    return bytes;
  }

  override write(bytes: Uint8Array, position?: number): number {
    if (this.flags & Open.APPEND && position === undefined) this.offset = this.size;
    const written = writeSync(this.hostDescriptor, bytes, 0, bytes.length, position ?? this.hostPosition());
    if (position === undefined) this.offset += written;
    return written;
  }

  override seek(offset: number, whence: number): number {
    return (this.offset = seekTarget(offset, whence, this.offset, () => this.size));
  }

  override truncate(length: number): void {
    ftruncateSync(this.hostDescriptor, length);
  }

  override synchronize(): void {
    fsyncSync(this.hostDescriptor);
  }

  override pageSource(start: number): PageSource {
    const { size } = this;
    if (size - start <= EAGER_MAPPING_LIMIT) {
      const contents = this.readFromHost(Math.max(size - start, 0), start);
      return pageSourceOf((offset) => contents.subarray(offset - start, offset - start + PAGE_SIZE));
    }
    const source = pageSourceOf((offset) => this.readFromHost(PAGE_SIZE, offset));
    this.retain();
    lazyMappings.register(source, this);
    return source;
  }

  /** Null stands for the host's own offset. */
  protected hostPosition(): number | null {
    return this.offset;
  }
}

/** Mappings are split and dropped freely, so only the collector knows when the last one of a source is gone. */
const lazyMappings = new FinalizationRegistry<OpenFile>((file) => file.release());

function pageSourceOf(contentsAt: (offset: number) => Uint8Array): PageSource {
  return {
    fill(offset, page) {
      try {
        const contents = contentsAt(offset);
        page.set(contents);
        return contents.length > 0;
      } catch (thrown) {
        if (errnoOf(thrown)) return false;
        throw thrown;
      }
    },
  };
}
