import type { ByteString } from '../abi/byte-string.js';
import { errnoOf, fail } from '../abi/errno.js';
import { Poll } from '../abi/files.js';
import type { Scheduler } from '../scheduler.js';
import { WaitQueue } from '../wait.js';
import { ByteQueue } from './byte-queue.js';
import type { HostDescriptor } from './host-descriptor.js';
import { HostBackedFile } from './host-file.js';
import { HostPoll } from './host-poll.js';

/** What the open files on one of the host's streams share. */
export class StreamState {
  readonly changed = new WaitQueue();
  /** What had to be read to learn that there was something to read. */
  readonly lookahead = new ByteQueue();
}

/** A pipe, socket or device of the host's. */
export class HostStream extends HostBackedFile {
  override readonly changed: WaitQueue;
  protected readonly poll: HostPoll;
  private isFull = false;

  constructor(
    scheduler: Scheduler,
    host: HostDescriptor,
    flags: number,
    path?: ByteString,
    private readonly state = new StreamState(),
  ) {
    super(host, flags, path);
    this.changed = state.changed;
    this.poll = new HostPoll(scheduler, this.changed);
  }

  override read(length: number): Uint8Array {
    const ahead = this.state.lookahead.take(length);
    const rest = ahead.length === length ? undefined : this.tryToRead(length - ahead.length);
    if (ahead.length === 0 && !rest) fail('EAGAIN');
    // An edge-triggered epoll has to look again, or nothing would ask the host about what comes next.
    this.changed.wake();
    return rest && ahead.length === 0 ? rest : Buffer.concat([ahead, rest ?? new Uint8Array()]);
  }

  override write(bytes: Uint8Array): number {
    const written = this.poll.attempt(() => this.host.write(bytes, null));
    this.isFull = written === undefined;
    if (written) this.changed.wake();
    return written ?? fail('EAGAIN');
  }

  override readiness(): number {
    const { lookahead } = this.state;
    let isAtEnd = false;
    try {
      if (this.isReadable && lookahead.length === 0) isAtEnd = this.lookAhead(1) === 0;
    } catch (thrown) {
      if (errnoOf(thrown)) return Poll.ERR;
      throw thrown;
    }
    this.isFull &&= this.poll.isScheduled;
    const input = lookahead.length > 0 ? Poll.IN : isAtEnd ? Poll.IN | Poll.HUP : 0;
    return input | (this.isWritable && !this.isFull ? Poll.OUT : 0);
  }

  override available(): number {
    if (this.isReadable && this.state.lookahead.length <= 1) this.lookAhead(2 ** 16);
    return this.state.lookahead.length;
  }

  protected tryToRead(length: number): Uint8Array | undefined {
    return this.poll.attempt(() => this.host.read(length, null));
  }

  private lookAhead(length: number): number | undefined {
    const bytes = this.tryToRead(length);
    if (bytes) this.state.lookahead.push(bytes);
    return bytes?.length;
  }
}
