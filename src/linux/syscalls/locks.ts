/** flock, and the locking commands of fcntl. */
import { fail } from '../abi/errno.js';
import { Fcntl, flock, LockType, Seek, WholeFileLock } from '../abi/files.js';
import type { ValueOf } from '../abi/structure.js';
import { LOCK_TO_END } from '../files/locks.js';
import { identityOf, type OpenFile } from '../files/open-file.js';
import type { Thread } from '../thread.js';
import type { Blocking } from '../wait.js';
import { systemCall } from './system-call.js';

const WHOLE_FILE_TYPES: Readonly<Record<number, number>> = {
  [WholeFileLock.SH]: LockType.RDLCK,
  [WholeFileLock.EX]: LockType.WRLCK,
  [WholeFileLock.UN]: LockType.UNLCK,
};

function rangeOf(file: OpenFile, { whence, start, length }: ValueOf<typeof flock>): { start: bigint; end: bigint } {
  const origin = [() => 0, () => file.seek?.(0, Seek.CUR), () => file.status().size][whence] ?? fail('EINVAL');
  const from = BigInt(origin() ?? 0) + start;
  const range =
    length < 0n ? { start: from + length, end: from } : { start: from, end: length ? from + length : LOCK_TO_END };
  if (range.start < 0n) fail('EINVAL');
  return range.end > LOCK_TO_END || range.start >= LOCK_TO_END ? fail('EOVERFLOW') : range;
}

/** Keeps the file open while a lock is awaited for it, so that closing cannot come first and leave the lock behind. */
function* holding(file: OpenFile, acquisition: Blocking<void>): Blocking<number> {
  file.retain();
  try {
    yield* acquisition;
    return 0;
  } finally {
    file.release();
  }
}

export function lockRange(
  { process }: Thread,
  file: OpenFile,
  command: number,
  address: number,
): number | Blocking<number> {
  const { user, descriptors } = process;
  const { locks } = process.kernel.inodes;
  const request = user.load(address, flock);
  const { type } = request;
  const isOwnedByFile = command >= Fcntl.OFD_GETLK;
  if (type > LockType.UNLCK || (isOwnedByFile && request.processId !== 0)) fail('EINVAL');
  const key = identityOf(file.status());
  const ownership = isOwnedByFile ? { owner: file, processId: -1 } : { owner: descriptors, processId: process.id };
  const lock = { ...ownership, type, ...rangeOf(file, request) };
  if (command === Fcntl.GETLK || command === Fcntl.OFD_GETLK) {
    if (type === LockType.UNLCK) fail('EINVAL');
    const held = locks.conflictWith(key, lock);
    const found = held && { ...held, whence: Seek.SET, length: held.end === LOCK_TO_END ? 0n : held.end - held.start };
    user.store(address, flock, found ?? { ...request, type: LockType.UNLCK });
    return 0;
  }
  if ((type === LockType.RDLCK && !file.isReadable) || (type === LockType.WRLCK && !file.isWritable)) fail('EBADF');
  if (isOwnedByFile) locks.releaseOnClose(file);
  else descriptors.locks = locks;
  return holding(file, locks.acquire(key, lock, command === Fcntl.SETLKW || command === Fcntl.OFD_SETLKW));
}

export const lockCalls = [
  systemCall('flock', ['descriptor', 'flags'], ({ process }, descriptor, operation) => {
    const { locks } = process.kernel.inodes;
    const type = WHOLE_FILE_TYPES[operation & ~WholeFileLock.NB] ?? fail('EINVAL');
    const file = process.descriptors.usableFile(descriptor);
    const key = `whole ${identityOf(file.status())}`;
    locks.releaseOnClose(file);
    // A lock that changes its type is given up first, so that two readers who both want to write do not deadlock.
    locks.release(key, file);
    const lock = { owner: file, processId: -1, type, start: 0n, end: LOCK_TO_END };
    return holding(file, locks.acquire(key, lock, !(operation & WholeFileLock.NB)));
  }),
];
