import type { Process, Termination } from './process.js';
import type { SignalInfo } from './signals/state.js';
import type { ArgumentKind } from './syscalls/system-call.js';
import type { Thread } from './thread.js';

export interface TracedCall {
  readonly name: string;
  /** Absent if emu lacks the call. */
  readonly argumentKinds?: readonly ArgumentKind[];
  /** r2 to r7. */
  readonly registers: readonly bigint[];
}

/** Watches what passes between guests and the kernel. */
export interface Tracer {
  systemCallBegan?(thread: Thread, call: TracedCall): void;
  /** The call has to wait. */
  systemCallBlocked?(thread: Thread): void;
  /** A failure is minus its errno. There is no result if the call ended its thread. */
  systemCallEnded?(thread: Thread, result?: bigint): void;
  signalTaken?(thread: Thread, info: SignalInfo): void;
  processEnded?(process: Process, termination: Termination): void;
}
