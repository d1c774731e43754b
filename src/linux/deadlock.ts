import type { Kernel } from './kernel.js';
import type { SymbolizedAddress } from './process.js';
import { handlesHostSignals } from './signals/host-signals.js';
import type { Thread } from './thread.js';

export interface WaitingThread {
  readonly threadNumber: number;
  readonly processId: number;
  /** In words that follow "waits for". */
  readonly reason: string;
  /** Of the instruction after the system call. */
  readonly address: bigint;
  readonly place?: SymbolizedAddress;
}

export function waitingThreads({ threads }: Kernel): WaitingThread[] {
  return [...threads.values()].flatMap(({ number, process, wait, registers: { instructionAddress: address } }) =>
    wait
      ? { threadNumber: number, processId: process.id, reason: wait.reason, address, place: process.symbolize(address) }
      : [],
  );
}

/** Whether threads that all wait, with no alarm set and nothing expected from the host, will do so for ever. */
export function isDeadlocked({ threads, options }: Kernel): boolean {
  const mayBeSignalled = ({ wait, process }: Thread) =>
    wait?.isForOutside || (options.forwardSignals && handlesHostSignals(process));
  return ![...threads.values()].some(mayBeSignalled);
}
