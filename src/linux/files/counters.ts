/** Files that are read as one 64-bit count: eventfd and timerfd. */
import { fail } from '../abi/errno.js';
import { Open, Poll } from '../abi/files.js';
import { decode, encode, u64 } from '../abi/structure.js';
import type { Kernel } from '../kernel.js';
import { type FileStatus, KernelFile } from './open-file.js';

const LARGEST_COUNT = 2n ** 64n - 2n;

export class EventCounter extends KernelFile {
  override readonly description = 'anon_inode:[eventfd]';

  constructor(
    status: FileStatus,
    flags: number,
    private count: bigint,
    private readonly isSemaphore: boolean,
  ) {
    super(status, flags | Open.RDWR);
  }

  override read(length: number): Uint8Array {
    if (length < u64.size) fail('EINVAL');
    if (this.count === 0n) fail('EAGAIN');
    const taken = this.isSemaphore ? 1n : this.count;
    this.count -= taken;
    this.changed.wake();
    return encode(u64, taken);
  }

  override write(bytes: Uint8Array): number {
    const added = bytes.length < u64.size ? fail('EINVAL') : decode(u64, bytes);
    if (added > LARGEST_COUNT) fail('EINVAL');
    if (this.count + added > LARGEST_COUNT) fail('EAGAIN');
    this.count += added;
    this.changed.wake();
    return u64.size;
  }

  override readiness(): number {
    return (this.count > 0n ? Poll.IN : 0) | (this.count < LARGEST_COUNT ? Poll.OUT : 0);
  }
}

/** Expirations are worked out when they are read, so a fast timer that nobody reads costs nothing. */
export class TimerCounter extends KernelFile {
  override readonly description = 'anon_inode:[timerfd]';
  interval = 0n;
  /** The first expiration that has not been read, on the monotonic clock. */
  private deadline?: bigint;
  private cancelAlarm?: () => void;

  constructor(
    private readonly kernel: Kernel,
    flags: number,
    readonly followsRealTime: boolean,
  ) {
    super(kernel.inodes.create(0o600), flags | Open.RDWR);
  }

  get remaining(): bigint {
    if (this.deadline === undefined) return 0n;
    const left = this.deadline - this.kernel.world.monotonicTime();
    if (left > 0n) return left;
    return this.interval === 0n ? 0n : this.interval + (left % this.interval);
  }

  set(deadline: bigint | undefined, interval: bigint): void {
    this.cancelAlarm?.();
    this.deadline = deadline;
    this.interval = interval;
    if (deadline !== undefined) this.cancelAlarm = this.kernel.scheduler.setAlarm(deadline, () => this.changed.wake());
  }

  override read(length: number): Uint8Array {
    if (length < u64.size) fail('EINVAL');
    const { deadline, interval } = this;
    if (deadline === undefined || !this.readiness()) fail('EAGAIN');
    const count = interval === 0n ? 1n : 1n + (this.kernel.world.monotonicTime() - deadline) / interval;
    this.set(interval === 0n ? undefined : deadline + count * interval, interval);
    return encode(u64, count);
  }

  override readiness(): number {
    return this.deadline !== undefined && this.deadline <= this.kernel.world.monotonicTime() ? Poll.IN : 0;
  }

  override close(): void {
    this.cancelAlarm?.();
  }
}
