/** The terminal that emu itself runs on. */
import { constants } from 'node:fs';
import { createRequire } from 'node:module';
import type * as Tty from 'node:tty';
import { errnoOf, unlessFailing } from '../abi/errno.js';
import { Open, Poll } from '../abi/files.js';
import { InputMode, LocalMode } from '../abi/terminals.js';
import { HostDescriptor } from '../files/host-descriptor.js';
import { SharedStream, StreamState } from '../files/host-stream.js';
import type { FileStatus } from '../files/open-file.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../process.js';
import { cookedSettings, INPUT_CAPACITY, type TerminalSettings } from './line-discipline.js';
import { Terminal, type WindowSize } from './terminal.js';

/** The module loads all of Node's networking. */
const tty = () => createRequire(import.meta.url)('node:tty') as typeof Tty;

export const isTerminal = (descriptor: number): boolean => tty().isatty(descriptor);

/** The host's name for it may be one that a pseudo-terminal of the guest's has. */
export const CONSOLE_PATH = '/dev/console';

const COOKED = LocalMode.ISIG | LocalMode.ICANON | LocalMode.ECHO;

/**
 * Node cannot read a terminal's settings, and can only switch it between cooked and raw. So the host's is left cooked
 * while a guest wants just that. For anything else it is made raw, and the kernel's own line discipline does the work.
 */
export class Console extends Terminal {
  session? = this.kernel.world.outerProcessId;
  readonly files = new Set<ConsoleFile>();
  isRaw = false;
  private chosenSize?: WindowSize;
  private keyboard?: Tty.ReadStream;

  constructor(kernel: Kernel) {
    super(kernel);
    // A raw terminal sends no signals, so keys must be looked at even while nobody reads.
    this.changed.add(() => {
      if (this.isRaw && this.discipline.has(LocalMode.ISIG))
        [...this.files].find((file) => file.isReadable)?.takeKeys();
    });
  }

  get foregroundGroup(): number {
    return this.kernel.foregroundGroup;
  }

  set foregroundGroup(group: number) {
    this.kernel.foregroundGroup = group;
  }

  get size(): WindowSize {
    const { rows = 0, columns = 0 } = process.stdout.isTTY ? process.stdout : process.stderr;
    return this.chosenSize ?? { rows, columns, width: 0, height: 0 };
  }

  /** Programs often set the size that they have just read, and must still see the window change afterwards. */
  set size(size: WindowSize) {
    this.chosenSize = undefined;
    if (size.rows !== this.size.rows || size.columns !== this.size.columns) this.chosenSize = size;
  }

  leave(file: ConsoleFile): void {
    this.files.delete(file);
    if (this.files.size === 0) this.configure(cookedSettings());
  }

  protected override configure(settings: TerminalSettings): void {
    const wantsRaw = (settings.lflag & COOKED) !== COOKED || !(settings.iflag & InputMode.ICRNL);
    if (wantsRaw !== this.isRaw) {
      this.keyboard ??= isTerminal(0)
        ? process.stdin
        : new (tty().ReadStream)(HostDescriptor.open('/dev/tty', constants.O_RDWR).number);
      this.keyboard.setRawMode((this.isRaw = wantsRaw));
    }
    super.configure(settings);
  }

  protected echo(bytes: Uint8Array): void {
    unlessFailing(() => [...this.files].find((file) => file.isWritable)?.host.write(bytes, null));
  }
}

export class ConsoleFile extends SharedStream {
  override readonly isOnHost = false;
  private isBroken = false;

  constructor(
    kernel: Kernel,
    private readonly console: Console,
    host: HostDescriptor,
    flags: number,
    private readonly namedStatus: FileStatus,
  ) {
    super(kernel.scheduler, host, flags & ~Open.NOCTTY, CONSOLE_PATH, new StreamState(console.changed));
    console.files.add(this);
  }

  /** ttyname compares this with the status of the path. */
  override status(): FileStatus {
    return this.namedStatus;
  }

  override read(length: number): Uint8Array {
    if (!this.console.discipline.hasInput) this.takeKeys();
    return this.isBroken ? new Uint8Array() : this.console.read(length);
  }

  override available(): number {
    this.takeKeys();
    return this.console.discipline.available;
  }

  override control(request: number, argument: number, caller: Process): number {
    return this.console.control(request, argument, caller);
  }

  override close(): void {
    this.console.leave(this);
    super.close();
  }

  takeKeys(): void {
    const { discipline, isRaw } = this.console;
    try {
      const bytes = this.tryToRead(INPUT_CAPACITY);
      if (!bytes) return;
      if (!isRaw) discipline.addLine(bytes);
      else if (bytes.length === 0) this.isBroken = true;
      else for (const key of bytes) discipline.press(key);
      if (!this.isBroken) this.poll.schedule();
    } catch (thrown) {
      if (!errnoOf(thrown)) throw thrown;
      this.isBroken = true;
    }
  }

  protected override inputReadiness(): number {
    if (!this.console.discipline.hasInput) this.takeKeys();
    return this.isBroken ? Poll.IN | Poll.HUP : this.console.discipline.hasInput ? Poll.IN : 0;
  }
}
