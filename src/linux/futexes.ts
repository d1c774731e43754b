import { type Blocking, WaitQueue } from './wait.js';

export const MATCH_ANY = -1;

interface Waiter {
  address: number;
  readonly bits: number;
  readonly queue: WaitQueue;
}

/** The threads of a process that wait on words of its memory. They are woken in the order in which they came. */
export class Futexes {
  private readonly waiters = new Set<Waiter>();

  /** Gives false if the deadline came first. */
  *wait(address: number, bits: number, deadline?: bigint): Blocking<boolean> {
    const waiter = { address, bits, queue: new WaitQueue() };
    this.waiters.add(waiter);
    try {
      return yield {
        reason: `the futex at 0x${address.toString(16)}`,
        until: () => !this.waiters.has(waiter),
        queues: [waiter.queue],
        deadline,
        onSignal: deadline === undefined ? 'restart' : 'fail',
      };
    } finally {
      this.waiters.delete(waiter);
    }
  }

  wake(address: number, count: number, bits = MATCH_ANY): number {
    const woken = this.first(address, count, bits);
    for (const waiter of woken) {
      this.waiters.delete(waiter);
      waiter.queue.wake();
    }
    return woken.length;
  }

  requeue(from: number, to: number, count: number): number {
    const moved = this.first(from, count, MATCH_ANY);
    for (const waiter of moved) waiter.address = to;
    return moved.length;
  }

  private first(address: number, count: number, bits: number): Waiter[] {
    return [...this.waiters].filter((waiter) => waiter.address === address && waiter.bits & bits).slice(0, count);
  }
}
