import { fail } from '../abi/errno.js';
import { u32 } from '../abi/structure.js';
import { ClockId, fromTimespec, timespec } from '../abi/time.js';
import { MATCH_ANY } from '../futexes.js';
import type { Thread } from '../thread.js';
import type { Blocking } from '../wait.js';
import { systemCall } from './system-call.js';
import { deadlineAt } from './time.js';

const Futex = { WAIT: 0, WAKE: 1, REQUEUE: 3, CMP_REQUEUE: 4, WAIT_BITSET: 9, WAKE_BITSET: 10 } as const;
const FUTEX_PRIVATE = 128;
const FUTEX_CLOCK_REALTIME = 256;
const ROBUST_LIST_HEAD_SIZE = 24;

function exit(thread: Thread, status: number): void {
  const { process, clearIdAddress } = thread;
  if (process.threads.size === 1) return process.kernel.endProcess(process, { kind: 'exit', status: status & 0xff });
  process.kernel.endThread(thread);
  if (clearIdAddress === 0) return;
  process.user.store(clearIdAddress, u32, 0);
  process.futexes.wake(clearIdAddress, 1);
}

/** `fourth` is a timeout for the operations that wait, and a count for those that requeue. */
function* futex(
  thread: Thread,
  address: number,
  operation: number,
  value: number,
  fourth: number,
  other: number,
  third: number,
): Blocking<number> {
  const { futexes, user, kernel } = thread.process;
  const command = operation & ~(FUTEX_PRIVATE | FUTEX_CLOCK_REALTIME);
  const bits = command === Futex.WAIT_BITSET || command === Futex.WAKE_BITSET ? third : MATCH_ANY;
  const expect = (expected: number) => user.load(address, u32) === expected >>> 0 || fail('EAGAIN');
  if (address % 4 !== 0 || bits === 0) fail('EINVAL');
  switch (command) {
    case Futex.WAIT:
    case Futex.WAIT_BITSET: {
      let deadline;
      if (fourth !== 0) {
        const time = fromTimespec(user.load(fourth, timespec));
        const clock = operation & FUTEX_CLOCK_REALTIME ? ClockId.REALTIME : ClockId.MONOTONIC;
        deadline = command === Futex.WAIT ? kernel.world.monotonicTime() + time : deadlineAt(kernel.world, clock, time);
      }
      expect(value);
      return (yield* futexes.wait(address, bits, deadline)) ? 0 : fail('ETIMEDOUT');
    }
    case Futex.WAKE:
    case Futex.WAKE_BITSET:
      return futexes.wake(address, Math.max(value, 1), bits);
    case Futex.REQUEUE:
    case Futex.CMP_REQUEUE:
      if (value < 0 || other % 4 !== 0) fail('EINVAL');
      if (command === Futex.CMP_REQUEUE) expect(third);
      return futexes.wake(address, value) + futexes.requeue(address, other, fourth);
    default:
      return fail('ENOSYS');
  }
}

export const threadCalls = [
  systemCall('exit', ['int'], exit),
  systemCall('gettid', [], (thread) => thread.id),
  systemCall('set_tid_address', ['pointer'], (thread, address) => {
    thread.clearIdAddress = address;
    return thread.id;
  }),
  systemCall('set_robust_list', ['pointer', 'size'], (thread, head, size) => {
    thread.robustListAddress = size === ROBUST_LIST_HEAD_SIZE ? head : fail('EINVAL');
  }),
  systemCall('futex', ['pointer', 'flags', 'int', 'pointer', 'pointer', 'int'], futex),
  systemCall('sched_yield', [], ({ process }) => process.kernel.sliceEnded()),
];
