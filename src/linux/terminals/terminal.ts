import { fail } from '../abi/errno.js';
import { Signal, SignalCode } from '../abi/signals.js';
import { i32, type ValueOf } from '../abi/structure.js';
import { Flush, Key, LocalMode, TerminalRequest, termios, winsize } from '../abi/terminals.js';
import { MILLISECOND } from '../abi/time.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../process.js';
import { notify } from '../signals/sending.js';
import { WaitQueue } from '../wait.js';
import { LineDiscipline, type TerminalSettings } from './line-discipline.js';

export type WindowSize = ValueOf<typeof winsize>;

const VTIME_UNIT = 100n * MILLISECOND;

/** What programs see of a terminal, whether it is the host's or a pseudo-terminal. */
export abstract class Terminal {
  readonly changed = new WaitQueue();
  readonly discipline = new LineDiscipline(
    (bytes) => this.echo(bytes),
    (signal) => this.signalForeground(signal),
  );
  /** The one that it controls. */
  abstract session?: number;
  abstract foregroundGroup: number;
  abstract size: WindowSize;
  /** When a read that need not get anything gives up, on the monotonic clock. */
  private readDeadline?: bigint;

  constructor(protected readonly kernel: Kernel) {}

  protected abstract echo(bytes: Uint8Array): void;

  read(length: number): Uint8Array {
    const { discipline } = this;
    if (!discipline.hasInput && !this.hasWaitedEnough()) fail('EAGAIN');
    this.readDeadline = undefined;
    return discipline.take(length);
  }

  control(request: number, argument: number, caller: Process): number {
    const { user } = caller;
    switch (request) {
      case TerminalRequest.TCGETS:
        user.store(argument, termios, this.discipline.settings);
        break;
      case TerminalRequest.TCSETSF:
      case TerminalRequest.TCSETSW:
      case TerminalRequest.TCSETS:
        this.configure(user.load(argument, termios));
        if (request === TerminalRequest.TCSETSF) this.discipline.flush();
        break;
      // Output is never held back, so there is none to wait for or to drop.
      case TerminalRequest.TCSBRK:
        break;
      case TerminalRequest.TCFLSH:
        if (argument > Flush.TCIOFLUSH) fail('EINVAL');
        if (argument !== Flush.TCOFLUSH) this.discipline.flush();
        break;
      case TerminalRequest.TIOCGWINSZ:
        user.store(argument, winsize, this.size);
        break;
      case TerminalRequest.TIOCSWINSZ:
        this.resize(user.load(argument, winsize));
        break;
      default:
        this.controlJobs(request, argument, caller);
    }
    return 0;
  }

  /** Only the leader of a session that has no terminal can take one, and only one that is free. */
  offerTo(caller: Process): boolean {
    const { terminals, processes } = this.kernel;
    const owner = this.session === undefined ? undefined : processes.get(this.session);
    const isFree = this.session !== this.kernel.world.outerProcessId && (!owner || owner.termination !== undefined);
    if (!isFree || caller.session !== caller.id || terminals.controlling(caller)) return false;
    [this.session, this.foregroundGroup] = [caller.session, caller.group];
    return true;
  }

  protected configure(settings: TerminalSettings): void {
    this.discipline.settings = settings;
    this.changed.wake();
  }

  protected signalForeground(signal: number): void {
    for (const member of this.kernel.membersOf(this.foregroundGroup))
      notify(member, { signal, code: SignalCode.SI_KERNEL });
  }

  private resize(size: WindowSize): void {
    const { rows, columns } = this.size;
    this.size = size;
    if (rows !== size.rows || columns !== size.columns) this.signalForeground(Signal.SIGWINCH);
  }

  private controlJobs(request: number, argument: number, caller: Process): void {
    if (request === TerminalRequest.TIOCSCTTY && this.session !== caller.session && !this.offerTo(caller))
      fail('EPERM');
    if (this.session !== caller.session) fail('ENOTTY');
    switch (request) {
      case TerminalRequest.TIOCSCTTY:
        return;
      case TerminalRequest.TIOCNOTTY:
        if (caller.id === caller.session) [this.session, this.foregroundGroup] = [undefined, 0];
        return;
      case TerminalRequest.TIOCGSID:
        return caller.user.store(argument, i32, caller.session);
      case TerminalRequest.TIOCGPGRP:
        return caller.user.store(argument, i32, this.foregroundGroup);
      case TerminalRequest.TIOCSPGRP: {
        const group = caller.user.load(argument, i32);
        const [member] = this.kernel.membersOf(group);
        if (member?.session !== caller.session) fail(group < 0 ? 'EINVAL' : member ? 'EPERM' : 'ESRCH');
        this.foregroundGroup = group;
        return;
      }
      default:
        return fail('ENOTTY');
    }
  }

  private hasWaitedEnough(): boolean {
    const { cc } = this.discipline.settings;
    if (this.discipline.has(LocalMode.ICANON) || cc[Key.VMIN] > 0) return false;
    const now = this.kernel.world.monotonicTime();
    if (this.readDeadline === undefined) {
      this.readDeadline = now + BigInt(cc[Key.VTIME]) * VTIME_UNIT;
      this.kernel.scheduler.setAlarm(this.readDeadline, () => this.changed.wake());
    }
    return now >= this.readDeadline;
  }
}
