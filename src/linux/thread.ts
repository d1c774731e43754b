import { RegisterFile } from '../machine/register-file.js';
import type { Process } from './process.js';
import { ThreadSignals } from './signals/state.js';
import type { BlockedCall } from './syscalls/dispatch.js';

export class Thread {
  readonly signals = new ThreadSignals();
  /** The registers while another thread has the processor. */
  readonly savedRegisters = new RegisterFile();
  /** The system call in which the thread waits. */
  blockedCall?: BlockedCall;
  /** Cleared, and woken as a futex, when the thread exits. */
  clearIdAddress = 0;
  robustListAddress = 0;
  exited = false;

  constructor(
    readonly process: Process,
    /** What the guest knows it by. */
    readonly id: number,
    /** What the user knows it by: threads count from 1, in the order of their creation. */
    readonly number: number,
  ) {}

  get registers(): RegisterFile {
    return this.process.threadOnProcessor === this ? this.process.processor.registers : this.savedRegisters;
  }
}
