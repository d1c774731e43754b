/** Named pipes. They are the host's, so that its programs can be at the other end. */
import type { ByteString } from '../abi/byte-string.js';
import { errnoOf, fail } from '../abi/errno.js';
import { Open, Poll } from '../abi/files.js';
import type { Kernel } from '../kernel.js';
import { type Blocking, nextWaking } from '../wait.js';
import type { HostDescriptor } from './host-descriptor.js';
import { HostPoll } from './host-poll.js';
import { HostStream, StreamState } from './host-stream.js';
import type { OpenFile } from './open-file.js';

export class Fifo extends StreamState {
  users = 0;
  /** How often guests have opened it for writing. One may come and go without the host showing a trace. */
  writersSoFar = 0;
  writers = 0;
}

class FifoEnd extends HostStream {
  private readonly earlierWriters: number;
  private sawHostWriter = false;

  constructor(
    kernel: Kernel,
    host: HostDescriptor,
    flags: number,
    path: ByteString,
    private readonly fifo: Fifo,
    private readonly leave: () => void,
  ) {
    super(kernel.scheduler, host, flags, path, fifo);
    fifo.users++;
    this.earlierWriters = fifo.writersSoFar - fifo.writers;
    if (this.isWritable) [fifo.writers, fifo.writersSoFar] = [fifo.writers + 1, fifo.writersSoFar + 1];
    this.changed.wake();
  }

  /** A read tells: it finds the end at once if there is no writer. */
  get hasMetWriter(): boolean {
    if (!this.sawHostWriter && this.fifo.writersSoFar === this.earlierWriters) this.lookForWriter();
    return this.sawHostWriter || this.fifo.writersSoFar > this.earlierWriters;
  }

  override readiness(): number {
    if (!this.isWritable && !this.hasMetWriter) return 0;
    const events = super.readiness();
    return events & Poll.HUP ? events & ~Poll.IN : events;
  }

  override close(): void {
    if (this.isWritable) this.fifo.writers--;
    super.close();
    this.leave();
    this.changed.wake();
  }

  private lookForWriter(): void {
    const bytes = this.tryToRead(1);
    this.sawHostWriter = !bytes || bytes.length > 0;
    if (bytes) this.fifo.lookahead.push(bytes);
    if (!this.sawHostWriter) this.poll.schedule();
  }
}

/** Waits, unless the flags say not to, until the other end is open too. */
export function* openFifo(
  kernel: Kernel,
  identity: string,
  flags: number,
  path: ByteString,
  openOnHost: () => HostDescriptor,
): Blocking<OpenFile> {
  const { fifos } = kernel.inodes;
  const fifo = fifos.get(identity) ?? new Fifo();
  const leave = () => void (--fifo.users === 0 && fifos.delete(identity));
  const poll = new HostPoll(kernel.scheduler, fifo.changed);
  const waits = !(flags & Open.NONBLOCK);
  let end: FifoEnd | undefined;
  const isOpen = () => {
    try {
      end ??= new FifoEnd(kernel, openOnHost(), flags, path, fifo, leave);
      return !waits || end.isWritable || end.hasMetWriter;
    } catch (thrown) {
      if (errnoOf(thrown) !== 'ENXIO' || !waits) throw thrown;
      poll.schedule();
      return false;
    }
  };
  fifos.set(identity, fifo);
  fifo.users++;
  let isHandedOver = false;
  try {
    while (!isOpen()) yield* nextWaking(fifo.changed, { reason: `the other end of ${path}` });
    isHandedOver = true;
    return end ?? fail('ENXIO');
  } finally {
    if (!isHandedOver) end?.close();
    leave();
  }
}
