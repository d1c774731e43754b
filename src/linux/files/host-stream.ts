import { writeSync } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Tty from 'node:tty';
import type { ByteString } from '../abi/byte-string.js';
import { errnoOf, fail } from '../abi/errno.js';
import { FileType, Ioctl, Poll, termios, winsize } from '../abi/files.js';
import type { Scheduler } from '../scheduler.js';
import type { UserMemory } from '../user-memory.js';
import { HostBackedFile } from './host-file.js';

const IMMEDIATE_RETRIES = 200;
const LONGEST_RETRY_MILLISECONDS = 10;

/** Node cannot read a terminal's settings, so these are the ones that Linux starts a terminal with. */
const COOKED_TERMINAL = {
  iflag: 0o2400,
  oflag: 0o5,
  cflag: 0o2277,
  lflag: 0o105073,
  cc: Uint8Array.of(3, 28, 127, 21, 4, 0, 1, 0, 17, 19, 26, 0, 18, 15, 23, 22),
};

/**
 * A pipe, socket, terminal or other device of the host's. Node cannot poll a descriptor without reading ahead, which
 * would take input that is meant for the next program. So the descriptor is nonblocking, and a guest that has to wait
 * is woken to try again, less and less often.
 */
export class HostStream extends HostBackedFile {
  /** What `readiness` had to read to find its answer. */
  private lookahead?: Uint8Array;
  private isFull = false;
  private retries = 0;
  private retryIsScheduled = false;

  constructor(
    private readonly scheduler: Scheduler,
    hostDescriptor: number,
    flags: number,
    path?: ByteString,
  ) {
    super(hostDescriptor, flags, path);
  }

  override read(length: number): Uint8Array {
    const { lookahead } = this;
    if (!lookahead) return this.tryToRead(length) ?? fail('EAGAIN');
    this.lookahead = undefined;
    const rest = lookahead.length > 0 && length > 1 ? this.tryToRead(length - 1) : undefined;
    return rest ? Buffer.concat([lookahead, rest]) : lookahead;
  }

  override write(bytes: Uint8Array): number {
    const written = this.attempt(() => writeSync(this.hostDescriptor, bytes));
    this.isFull = written === undefined;
    return written ?? fail('EAGAIN');
  }

  override readiness(): number {
    try {
      if (this.isReadable) this.lookahead ??= this.tryToRead(1);
    } catch (thrown) {
      if (errnoOf(thrown)) return Poll.ERR;
      throw thrown;
    }
    const input = this.lookahead ? Poll.IN | (this.lookahead.length === 0 ? Poll.HUP : 0) : 0;
    return input | (this.isWritable && !this.isFull ? Poll.OUT : 0);
  }

  override control(request: number, argument: number, user: UserMemory): number {
    if (!this.isTerminal) return fail('ENOTTY');
    if (request === Ioctl.TCGETS) user.store(argument, termios, COOKED_TERMINAL);
    else if (request === Ioctl.TIOCGWINSZ)
      user.store(argument, winsize, process.stdout.isTTY ? process.stdout : process.stderr);
    else fail('ENOTTY');
    return 0;
  }

  /** The tty module loads all of Node's networking, so only a character device is asked. */
  private get isTerminal(): boolean {
    if ((Number(this.status().mode) & FileType.IFMT) !== FileType.IFCHR) return false;
    return (createRequire(import.meta.url)('node:tty') as typeof Tty).isatty(this.hostDescriptor);
  }

  protected tryToRead(length: number): Uint8Array | undefined {
    return this.attempt(() => this.readFromHost(length, null));
  }

  private attempt<Result>(transfer: () => Result): Result | undefined {
    try {
      const result = transfer();
      this.retries = 0;
      return result;
    } catch (thrown) {
      if (errnoOf(thrown) !== 'EAGAIN' && errnoOf(thrown) !== 'EINTR') throw thrown;
      this.scheduleRetry();
      return undefined;
    }
  }

  private scheduleRetry(): void {
    if (this.retryIsScheduled) return;
    this.retryIsScheduled = true;
    const delay = Math.min(++this.retries - IMMEDIATE_RETRIES, LONGEST_RETRY_MILLISECONDS);
    const pause = new Promise((resolve) => (delay > 0 ? setTimeout(resolve, delay) : setImmediate(resolve)));
    this.scheduler.expect(
      pause.then(() => (this.retryIsScheduled = this.isFull = false)),
      this.changed,
    );
  }
}
