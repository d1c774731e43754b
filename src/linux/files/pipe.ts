import { PAGE_SIZE } from '../../machine/layout.js';
import { fail } from '../abi/errno.js';
import { Open, PIPE_BUF, Poll } from '../abi/files.js';
import { ByteQueue } from './byte-queue.js';
import { type FileStatus, KernelFile, type OpenFile } from './open-file.js';

const DEFAULT_CAPACITY = 16 * PAGE_SIZE;
/** Linux's default for `fs.pipe-max-size`. */
const LARGEST_CAPACITY = 2 ** 20;

function wake(ends: ReadonlySet<OpenFile>): void {
  for (const end of ends) end.changed.wake();
}

/** What the ends of a pipe share. */
export class Pipe {
  readonly readers = new Set<OpenFile>();
  readonly writers = new Set<OpenFile>();
  readonly contents = new ByteQueue();
  capacity = DEFAULT_CAPACITY;

  constructor(readonly status: FileStatus) {}

  get room(): number {
    return this.capacity - this.contents.length;
  }

  resize(wanted: number): number {
    if (wanted < 0) fail('EINVAL');
    if (wanted > LARGEST_CAPACITY) fail('EPERM');
    const capacity = 2 ** Math.ceil(Math.log2(Math.max(wanted, PAGE_SIZE)));
    if (capacity < this.contents.length) fail('EBUSY');
    this.capacity = capacity;
    wake(this.writers);
    return capacity;
  }
}

export class PipeEnd extends KernelFile {
  override readonly description: string;

  constructor(
    readonly pipe: Pipe,
    flags: number,
  ) {
    super(pipe.status, flags);
    this.description = `pipe:[${pipe.status.ino}]`;
    if (this.isReadable) pipe.readers.add(this);
    if (this.isWritable) pipe.writers.add(this);
  }

  override read(length: number): Uint8Array {
    const { contents, writers } = this.pipe;
    if (contents.length === 0 && writers.size > 0) fail('EAGAIN');
    const bytes = contents.take(length);
    wake(writers);
    return bytes;
  }

  /** Up to PIPE_BUF bytes go in whole or not at all, so that the lines of several writers do not mix. */
  override write(bytes: Uint8Array): number {
    const { contents, readers, room } = this.pipe;
    if (bytes.length === 0) return 0;
    if (readers.size === 0) fail('EPIPE');
    if (room < Math.min(bytes.length, PIPE_BUF)) fail('EAGAIN');
    contents.push(bytes.subarray(0, room));
    wake(readers);
    return Math.min(bytes.length, room);
  }

  override readiness(): number {
    const { contents, readers, writers, room } = this.pipe;
    const input = (contents.length > 0 ? Poll.IN : 0) | (writers.size === 0 ? Poll.HUP : 0);
    const output = (room >= PIPE_BUF ? Poll.OUT : 0) | (readers.size === 0 ? Poll.ERR : 0);
    return (this.isReadable ? input : 0) | (this.isWritable ? output : 0);
  }

  override available(): number {
    return this.pipe.contents.length;
  }

  override reopen(flags: number): OpenFile {
    return new PipeEnd(this.pipe, flags);
  }

  override close(): void {
    const { readers, writers } = this.pipe;
    if (readers.delete(this)) wake(writers);
    if (writers.delete(this)) wake(readers);
  }
}

export function openPipe(status: FileStatus, flags = 0): [reading: PipeEnd, writing: PipeEnd] {
  const pipe = new Pipe(status);
  return [new PipeEnd(pipe, flags | Open.RDONLY), new PipeEnd(pipe, flags | Open.WRONLY)];
}
