import { fail } from '../abi/errno.js';
import { rusage, tms } from '../abi/process.js';
import { u64 } from '../abi/structure.js';
import {
  CLOCK_TICKS_PER_SECOND,
  ClockId,
  fromTimespec,
  SECOND,
  timespec,
  timeval,
  toTimespec,
  toTimeval,
} from '../abi/time.js';
import type { Thread } from '../thread.js';
import { type Blocking, Interrupted } from '../wait.js';
import type { World } from '../world.js';
import { systemCall } from './system-call.js';

const TIMER_ABSTIME = 1;
const Usage = { CHILDREN: -1, SELF: 0, THREAD: 1 } as const;

function sourceOf(clock: number): 'realTime' | 'monotonicTime' | 'processorTime' {
  switch (clock) {
    case ClockId.REALTIME:
    case ClockId.REALTIME_COARSE:
    case ClockId.TAI:
      return 'realTime';
    case ClockId.MONOTONIC:
    case ClockId.MONOTONIC_RAW:
    case ClockId.MONOTONIC_COARSE:
    case ClockId.BOOTTIME:
      return 'monotonicTime';
    case ClockId.PROCESS_CPUTIME_ID:
    case ClockId.THREAD_CPUTIME_ID:
      return 'processorTime';
    default:
      return fail('EINVAL');
  }
}

export const readClock = (world: World, clock: number): bigint => world[sourceOf(clock)]();

/** When, on the monotonic clock, another clock will show a time. */
export function deadlineAt(world: World, clock: number, time: bigint): bigint {
  return sourceOf(clock) === 'monotonicTime' ? time : time - readClock(world, clock) + world.monotonicTime();
}

function* sleep(
  { process }: Thread,
  clock: number,
  flags: number,
  request: number,
  remainder: number,
): Blocking<number> {
  const { world } = process.kernel;
  if (sourceOf(clock) === 'processorTime') fail('EINVAL');
  const time = fromTimespec(process.user.load(request, timespec));
  const deadline = flags & TIMER_ABSTIME ? deadlineAt(world, clock, time) : world.monotonicTime() + time;
  try {
    yield { reason: 'the end of a sleep', deadline, onSignal: 'fail' };
    return 0;
  } catch (thrown) {
    if (thrown instanceof Interrupted && !(flags & TIMER_ABSTIME)) {
      const left = deadline - world.monotonicTime();
      process.user.storeIfWanted(remainder, timespec, toTimespec(left > 0n ? left : 0n));
    }
    throw thrown;
  }
}

const toTicks = (time: bigint) => (time * BigInt(CLOCK_TICKS_PER_SECOND)) / SECOND;

export const timeCalls = [
  systemCall('clock_gettime', ['int', 'pointer'], ({ process: { kernel, user } }, clock, time) =>
    user.store(time, timespec, toTimespec(readClock(kernel.world, clock))),
  ),
  systemCall('clock_getres', ['int', 'pointer'], ({ process }, clock, resolution) => {
    process.user.storeIfWanted(resolution, timespec, { nanoseconds: sourceOf(clock) === 'processorTime' ? 1000 : 1 });
  }),
  systemCall('gettimeofday', ['pointer', 'pointer'], ({ process: { kernel, user } }, time, zone) => {
    user.storeIfWanted(time, timeval, toTimeval(kernel.world.realTime()));
    user.storeIfWanted(zone, u64, 0);
  }),
  systemCall('clock_nanosleep', ['int', 'flags', 'pointer', 'pointer'], sleep),
  systemCall('nanosleep', ['pointer', 'pointer'], (thread, request, remainder) =>
    sleep(thread, ClockId.MONOTONIC, 0, request, remainder),
  ),
  systemCall('times', ['pointer'], ({ process: { kernel, user } }, buffer) => {
    user.storeIfWanted(buffer, tms, { user: toTicks(kernel.world.processorTime()) });
    return toTicks(kernel.world.monotonicTime());
  }),
  systemCall('getrusage', ['int', 'pointer'], ({ process: { kernel, user } }, who, buffer) => {
    if (who < Usage.CHILDREN || who > Usage.THREAD) fail('EINVAL');
    user.store(buffer, rusage, who === Usage.CHILDREN ? {} : { userTime: toTimeval(kernel.world.processorTime()) });
  }),
];
