import { errnoOf } from '../abi/errno.js';
import type { Scheduler } from '../scheduler.js';
import type { WaitQueue } from '../wait.js';

const IMMEDIATE_RETRIES = 200;
const LONGEST_RETRY_MILLISECONDS = 10;

/**
 * Node cannot wait on a descriptor without reading ahead, which would take input that is meant for the next program.
 * So the host's descriptors are nonblocking, and a guest that has to wait is woken to try again, less and less often.
 */
export class HostPoll {
  isScheduled = false;
  private retries = 0;

  constructor(
    private readonly scheduler: Scheduler,
    private readonly queue: WaitQueue,
  ) {}

  /** Gives nothing if the transfer would have blocked. */
  attempt<Result extends Uint8Array | number>(transfer: () => Result): Result | undefined {
    try {
      const result = transfer();
      if ((typeof result === 'number' ? result : result.length) > 0) this.retries = 0;
      return result;
    } catch (thrown) {
      if (errnoOf(thrown) !== 'EAGAIN' && errnoOf(thrown) !== 'EINTR') throw thrown;
      this.schedule();
      return undefined;
    }
  }

  schedule(): void {
    if (this.isScheduled) return;
    this.isScheduled = true;
    const delay = Math.min(++this.retries - IMMEDIATE_RETRIES, LONGEST_RETRY_MILLISECONDS);
    const pause = new Promise((resolve) => (delay > 0 ? setTimeout(resolve, delay) : setImmediate(resolve)));
    this.scheduler.expect(
      pause.then(() => (this.isScheduled = false)),
      this.queue,
    );
  }
}
