import { SystemError } from '../abi/errno.js';
import { ActionFlag, Handler, Signal, SignalCode, signalName, signalSet } from '../abi/signals.js';
import type { Thread } from '../thread.js';
import { enterHandler } from './frames.js';
import { forceSignal } from './sending.js';
import { DEFAULT_ACTION, type SignalInfo } from './state.js';

export const pendingSignals = ({ signals, process }: Thread): bigint =>
  signals.pending.set | process.signals.pending.set;

export const takeSignal = ({ signals, process }: Thread, wanted: bigint): SignalInfo | undefined =>
  signals.pending.take(wanted) ?? process.signals.pending.take(wanted);

/** Whether a signal should interrupt a system call in which the thread waits. */
export const hasDeliverableSignal = (thread: Thread): boolean => (pendingSignals(thread) & ~thread.signals.mask) !== 0n;

/** Acts on every pending signal that the thread does not block. Handlers nest, so the last one entered runs first. */
export function deliverSignals(thread: Thread): void {
  const { signals, process } = thread;
  while ((signals.pending.count > 0 || process.signals.pending.count > 0) && !process.signals.stopped) {
    const info = takeSignal(thread, ~signals.mask);
    if (!info) break;
    const disposition = process.signals.dispositionOf(info.signal);
    if (disposition !== 'ignore') process.processor.transactions?.interrupt();
    if (disposition === 'terminate') return terminate(thread, info);
    if (disposition === 'stop') process.signals.stopped = true;
    if (disposition === 'handle') handle(thread, info);
  }
  // If no handler ran, the guest must not notice that its call was interrupted.
  signals.interruptedCall?.restart();
  signals.interruptedCall = undefined;
  if (signals.savedMask === undefined) return;
  signals.mask = signals.savedMask;
  signals.savedMask = undefined;
  deliverSignals(thread);
}

function terminate({ process, number, registers }: Thread, { signal, exception }: SignalInfo): void {
  const address = exception?.instructionAddress ?? registers.instructionAddress;
  process.kernel.endProcess(process, {
    kind: 'signal',
    signal,
    name: signalName(signal),
    threadNumber: number,
    address,
    exception,
  });
}

function handle(thread: Thread, info: SignalInfo): void {
  const { signals } = thread;
  const { actions } = thread.process.signals;
  const action = actions[info.signal];
  if (action.flags & ActionFlag.RESETHAND) actions[info.signal] = { ...action, handler: Handler.DFL };
  if (signals.interruptedCall?.mayRestart && action.flags & ActionFlag.RESTART) signals.interruptedCall.restart();
  signals.interruptedCall = undefined;
  try {
    enterHandler(thread, info, action, signals.savedMask ?? signals.mask);
  } catch (thrown) {
    if (!(thrown instanceof SystemError)) throw thrown;
    // There is no room for the frame. If it was for SIGSEGV, trying again would never end.
    if (info.signal === Signal.SIGSEGV) actions[Signal.SIGSEGV] = DEFAULT_ACTION;
    return forceSignal(thread, {
      signal: Signal.SIGSEGV,
      code: SignalCode.SI_KERNEL,
      exception: info.signal === Signal.SIGSEGV ? info.exception : undefined,
    });
  }
  signals.savedMask = undefined;
  signals.mask |= action.mask | (action.flags & ActionFlag.NODEFER ? 0n : signalSet(info.signal));
}
