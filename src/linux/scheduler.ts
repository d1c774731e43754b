import { MILLISECOND } from './abi/time.js';
import type { Thread } from './thread.js';
import { type Blocking, type Wait, WaitQueue } from './wait.js';
import type { World } from './world.js';

/** How long guests may keep the host's event loop from turning while something is expected from it. */
const HOST_TURN_INTERVAL = 2n * MILLISECOND;
const LONGEST_TIMER_MILLISECONDS = 2 ** 31 - 1;

interface Alarm {
  readonly deadline: bigint;
  readonly ring: () => void;
}

/** Decides which thread runs next: each in turn, for a slice or until it waits. */
export class Scheduler {
  /** In order of their turns, without the running thread. */
  private readonly runnable = new Set<Thread>();
  /** With what takes each off its queues and alarm. */
  private readonly sleeping = new Map<Thread, () => void>();
  /** Soonest first. */
  private readonly alarms: Alarm[] = [];
  private expectedFromHost = 0;
  private lastHostTurn = 0n;
  private endIdling?: () => void;

  constructor(private readonly world: World) {}

  /** Whether there is a reason to stop the running thread at the end of its slice. */
  get wantsProcessor(): boolean {
    return this.runnable.size > 0 || this.alarmIsDue || this.hostIsDue;
  }

  get hostIsDue(): boolean {
    return this.expectedFromHost > 0 && process.hrtime.bigint() - this.lastHostTurn > HOST_TURN_INTERVAL;
  }

  private get alarmIsDue(): boolean {
    return this.alarms.length > 0 && this.alarms[0].deadline <= this.world.monotonicTime();
  }

  /** Takes the thread whose turn it is. */
  next(): Thread | undefined {
    while (this.alarmIsDue) this.alarms.shift()?.ring();
    const [thread] = this.runnable;
    this.runnable.delete(thread);
    return thread;
  }

  /** Gives a thread a turn after those that already have one. */
  add(thread: Thread): void {
    this.runnable.add(thread);
    this.endIdling?.();
  }

  remove(thread: Thread): void {
    this.wake(thread);
    this.runnable.delete(thread);
  }

  sleep(thread: Thread, { queues = [], deadline }: Wait): void {
    const wake = () => this.wake(thread);
    const cancelAlarm = deadline === undefined ? undefined : this.setAlarm(deadline, wake);
    for (const queue of queues) queue.add(wake);
    this.sleeping.set(thread, () => {
      cancelAlarm?.();
      for (const queue of queues) queue.remove(wake);
    });
  }

  /** Has a sleeping thread look again at what it waits for. */
  wake(thread: Thread): void {
    const detach = this.sleeping.get(thread);
    if (!detach) return;
    detach();
    this.sleeping.delete(thread);
    this.add(thread);
  }

  /** Calls `ring` between slices, once the monotonic clock reaches the deadline. Returns what cancels that. */
  setAlarm(deadline: bigint, ring: () => void): () => void {
    const alarm = { deadline, ring };
    this.alarms.splice(this.alarms.findLastIndex((other) => other.deadline <= deadline) + 1, 0, alarm);
    return () => {
      const index = this.alarms.indexOf(alarm);
      if (index >= 0) this.alarms.splice(index, 1);
    };
  }

  /** Keeps the host's event loop turning until a promise settles, and then wakes the queue. */
  expect(promise: Promise<unknown>, queue: WaitQueue): void {
    const settle = () => {
      this.expectedFromHost--;
      queue.wake();
    };
    this.expectedFromHost++;
    promise.then(settle, settle);
  }

  /** Blocks a system call on work that the host has begun, and which a signal therefore cannot undo. */
  *waitForHost<Result>(reason: string, promise: Promise<Result>): Blocking<Result> {
    const queue = new WaitQueue();
    const settled: PromiseSettledResult<Result>[] = [];
    this.expect(
      Promise.allSettled([promise]).then((results) => settled.push(...results)),
      queue,
    );
    yield { reason, until: () => settled.length > 0, queues: [queue], onSignal: 'keep waiting' };
    if (settled[0].status === 'rejected') throw settled[0].reason;
    return settled[0].value;
  }

  async giveHostATurn(): Promise<void> {
    await new Promise((resolve) => setImmediate(resolve));
    this.lastHostTurn = process.hrtime.bigint();
  }

  /** Waits, while no thread can run, for the next alarm or for the host to wake one, but no longer than given. */
  async idle(milliseconds: number): Promise<void> {
    const untilAlarm =
      this.alarms.length > 0 ? Number(this.alarms[0].deadline - this.world.monotonicTime()) / 1e6 : Infinity;
    const delay = Math.min(milliseconds, untilAlarm, LONGEST_TIMER_MILLISECONDS);
    // Node's timers count whole milliseconds, which would stretch short sleeps.
    if (delay < 1) return this.giveHostATurn();
    let timer;
    await new Promise<void>((resolve) => {
      this.endIdling = resolve;
      timer = setTimeout(resolve, delay);
    });
    clearTimeout(timer);
    this.endIdling = undefined;
  }
}
