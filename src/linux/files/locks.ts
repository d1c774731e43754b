/** Advisory locks among the guests of one kernel. Node cannot take the host's. */
import { fail } from '../abi/errno.js';
import { LockType } from '../abi/files.js';
import { type Blocking, WaitQueue } from '../wait.js';
import type { OpenFile } from './open-file.js';

export interface Lock {
  /** A descriptor table for POSIX locks, and else an open file. */
  readonly owner: object;
  readonly type: number;
  readonly start: bigint;
  /** Just past the last byte. */
  readonly end: bigint;
  /** What F_GETLK reports: -1 if an open file owns the lock. */
  readonly processId: number;
}

export const LOCK_TO_END = 2n ** 63n;

const overlap = (left: Lock, right: Lock) => left.start < right.end && right.start < left.end;

export class Locks {
  /** By file. Those of flock, which know nothing of the others, have keys of their own. */
  private readonly held = new Map<string, Lock[]>();
  private readonly wanted = new Set<{ readonly key: string; readonly lock: Lock }>();
  private readonly owningFiles = new WeakSet<OpenFile>();
  private readonly released = new WaitQueue();

  conflictWith(key: string, lock: Lock): Lock | undefined {
    if (lock.type === LockType.UNLCK) return undefined;
    return this.held
      .get(key)
      ?.find(
        (held) => held.owner !== lock.owner && overlap(held, lock) && [held.type, lock.type].includes(LockType.WRLCK),
      );
  }

  *acquire(key: string, lock: Lock, waits: boolean): Blocking<void> {
    if (this.conflictWith(key, lock)) {
      if (!waits) fail('EAGAIN');
      if (lock.processId >= 0 && this.wouldDeadlock(key, lock)) fail('EDEADLK');
      const request = { key, lock };
      this.wanted.add(request);
      try {
        yield { reason: 'a lock on a file', until: () => !this.conflictWith(key, lock), queues: [this.released] };
      } finally {
        this.wanted.delete(request);
      }
    }
    this.set(key, lock);
  }

  releaseOnClose(file: OpenFile): void {
    if (this.owningFiles.has(file)) return;
    this.owningFiles.add(file);
    file.closed.add(() => [...this.held.keys()].forEach((key) => this.release(key, file)));
  }

  release(key: string, owner: object): void {
    this.set(key, { owner, type: LockType.UNLCK, start: 0n, end: LOCK_TO_END, processId: -1 });
  }

  /** An owner's locks never overlap: a new one cuts those of another type, and absorbs those of its own. */
  private set(key: string, lock: Lock): void {
    let { start, end } = lock;
    const locks = [];
    for (const held of this.held.get(key) ?? []) {
      if (held.owner !== lock.owner || held.end < lock.start || held.start > lock.end) {
        locks.push(held);
      } else if (held.type === lock.type) {
        if (held.start < start) start = held.start;
        if (held.end > end) end = held.end;
      } else {
        if (held.start < lock.start) locks.push({ ...held, end: lock.start });
        if (held.end > lock.end) locks.push({ ...held, start: lock.end });
      }
    }
    if (lock.type !== LockType.UNLCK) locks.push({ ...lock, start, end });
    locks.sort((left, right) => Number(left.start - right.start));
    if (locks.length > 0) this.held.set(key, locks);
    else this.held.delete(key);
    this.released.wake();
  }

  private wouldDeadlock(key: string, lock: Lock): boolean {
    let blocker = this.conflictWith(key, lock)?.owner;
    for (let steps = 0; blocker && blocker !== lock.owner && steps < this.wanted.size; steps++) {
      const next = [...this.wanted].find((request) => request.lock.owner === blocker);
      blocker = next && this.conflictWith(next.key, next.lock)?.owner;
    }
    return blocker === lock.owner;
  }
}
