import { PAGE_SIZE } from '../../machine/layout.js';
import { fail } from '../abi/errno.js';
import { Open, PIPE_BUF, Poll } from '../abi/files.js';
import { WaitQueue } from '../wait.js';
import { ByteQueue } from './byte-queue.js';
import { type FileStatus, OpenFile } from './open-file.js';

const DEFAULT_CAPACITY = 16 * PAGE_SIZE;
/** Linux's default for `fs.pipe-max-size`. */
const LARGEST_CAPACITY = 2 ** 20;

/** What the ends of a pipe share. */
export class Pipe {
  readonly changed = new WaitQueue();
  readonly contents = new ByteQueue();
  capacity = DEFAULT_CAPACITY;
  readers = 0;
  writers = 0;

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
    this.changed.wake();
    return capacity;
  }
}

export class PipeEnd extends OpenFile {
  override readonly changed: WaitQueue;

  constructor(
    readonly pipe: Pipe,
    flags: number,
  ) {
    super(flags);
    this.changed = pipe.changed;
    this.count(1);
  }

  status(): FileStatus {
    return this.pipe.status;
  }

  override read(length: number): Uint8Array {
    const { contents, writers } = this.pipe;
    if (contents.length === 0 && writers > 0) fail('EAGAIN');
    const bytes = contents.take(length);
    this.changed.wake();
    return bytes;
  }

  /** Up to PIPE_BUF bytes go in whole or not at all, so that the lines of several writers do not mix. */
  override write(bytes: Uint8Array): number {
    const { contents, readers, room } = this.pipe;
    if (readers === 0) fail('EPIPE');
    if (room < Math.min(bytes.length, PIPE_BUF)) fail('EAGAIN');
    contents.push(bytes.subarray(0, room));
    this.changed.wake();
    return Math.min(bytes.length, room);
  }

  override readiness(): number {
    const { contents, readers, writers, room } = this.pipe;
    const input = (contents.length > 0 ? Poll.IN : 0) | (writers === 0 ? Poll.HUP : 0);
    const output = (room >= PIPE_BUF ? Poll.OUT : 0) | (readers === 0 ? Poll.ERR : 0);
    return (this.isReadable ? input : 0) | (this.isWritable ? output : 0);
  }

  override close(): void {
    this.count(-1);
  }

  private count(change: number): void {
    if (this.isReadable) this.pipe.readers += change;
    if (this.isWritable) this.pipe.writers += change;
    this.changed.wake();
  }
}

export function openPipe(status: FileStatus, flags = 0): [reading: PipeEnd, writing: PipeEnd] {
  const pipe = new Pipe(status);
  return [new PipeEnd(pipe, flags | Open.RDONLY), new PipeEnd(pipe, flags | Open.WRONLY)];
}
