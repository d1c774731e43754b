/** Reading and writing any kind of file. */
import { errnoOf, fail } from '../abi/errno.js';
import { iovec, Open, Poll } from '../abi/files.js';
import { Signal } from '../abi/signals.js';
import { array, type ValueOf } from '../abi/structure.js';
import type { OpenFile } from '../files/open-file.js';
import { sendSignal, signalFrom } from '../signals/sending.js';
import type { Thread } from '../thread.js';
import type { UserMemory } from '../user-memory.js';
import { type Blocking, Interrupted } from '../wait.js';
import { systemCall } from './system-call.js';

export type Buffers = readonly ValueOf<typeof iovec>[];

const IOV_MAX = 1024;
const LONGEST_TRANSFER = 0x7fff_f000;
/** Bounds the copy that a transfer makes. */
const CHUNK = 2 ** 20;

export function loadBuffers({ process }: Thread, address: number, count: number): Buffers {
  if (count < 0 || count > IOV_MAX) fail('EINVAL');
  const buffers = process.user.load(address, array(iovec, count));
  return buffers.some(({ length }) => length >= 2 ** 63) ? fail('EINVAL') : buffers;
}

const totalOf = (buffers: Buffers) => buffers.reduce((sum, { length }) => sum + length, 0);

/** The next chunk of the buffers after `skip` bytes. It ends early at a bad address, and fails if it starts at one. */
function chunkOf(user: UserMemory, buffers: Buffers, skip: number, access: 'read' | 'write'): Buffers {
  const parts = [];
  let room = Math.min(CHUNK, LONGEST_TRANSFER - skip);
  for (const { base, length } of buffers) {
    const skipped = Math.min(skip, length);
    const wanted = Math.min(length - skipped, room);
    skip -= skipped;
    if (wanted === 0) continue;
    const reachable = user.reachable(base + skipped, wanted, access);
    if (reachable > 0) parts.push({ base: base + skipped, length: reachable });
    if (reachable < wanted) return parts.length > 0 ? parts : fail('EFAULT');
    room -= wanted;
  }
  return parts;
}

/** Repeats an operation on a file until it does not fail with EAGAIN, unless the file is nonblocking. */
export function* whenReady<Result>(file: OpenFile, event: number, operation: () => Result): Blocking<Result> {
  const until = () => (file.readiness() & (event | Poll.ERR | Poll.HUP)) !== 0;
  for (;;) {
    try {
      return operation();
    } catch (thrown) {
      if (errnoOf(thrown) !== 'EAGAIN' || file.flags & Open.NONBLOCK) throw thrown;
    }
    yield { reason: event === Poll.IN ? 'input' : 'room for output', until, queues: [file.changed] };
  }
}

/** Moves chunks until `step` says that it has finished. A failure after some progress only shortens the count. */
function* transfer(
  file: OpenFile,
  step: (done: number) => Blocking<{ count: number; more: boolean }>,
): Blocking<number> {
  let done = 0;
  file.retain();
  try {
    for (;;) {
      const { count, more } = yield* step(done);
      done += count;
      if (!more) return done;
    }
  } catch (thrown) {
    if (done > 0 && (thrown instanceof Interrupted || errnoOf(thrown))) return done;
    throw thrown;
  } finally {
    file.release();
  }
}

function checkPosition(file: OpenFile, position?: number): void {
  if (position === undefined) return;
  if (position < 0) fail('EINVAL');
  if (!file.seek) fail('ESPIPE');
}

const after = (position: number | undefined, done: number) => (position === undefined ? undefined : position + done);

function read({ process }: Thread, descriptor: number, buffers: Buffers, position?: number): Blocking<number> {
  const { user } = process;
  const file = process.descriptors.file(descriptor);
  checkPosition(file, position);
  if (!file.isReadable) fail('EBADF');
  return transfer(file, function* (done) {
    const parts = chunkOf(user, buffers, done, 'write');
    if (parts.length === 0) return { count: 0, more: false };
    const bytes = yield* whenReady(
      file,
      Poll.IN,
      () => file.read?.(totalOf(parts), after(position, done)) ?? fail('EINVAL'),
    );
    let offset = 0;
    for (const { base, length } of parts) user.write(base, bytes.subarray(offset, (offset += length)));
    return { count: bytes.length, more: bytes.length === CHUNK && file.seek !== undefined };
  });
}

function write(thread: Thread, descriptor: number, buffers: Buffers, position?: number): Blocking<number> {
  const { process } = thread;
  const file = process.descriptors.file(descriptor);
  checkPosition(file, position);
  if (!file.isWritable) fail('EBADF');
  let unwritten: Uint8Array = new Uint8Array();
  return transfer(file, function* (done) {
    if (unwritten.length === 0) {
      const parts = chunkOf(process.user, buffers, done, 'read').map(({ base, length }) =>
        process.user.read(base, length),
      );
      if (parts.length === 0) return { count: 0, more: false };
      unwritten = parts.length === 1 ? parts[0] : Buffer.concat(parts);
    }
    try {
      const count = yield* whenReady(
        file,
        Poll.OUT,
        () => file.write?.(unwritten, after(position, done)) ?? fail('EINVAL'),
      );
      unwritten = unwritten.subarray(count);
      return { count, more: count > 0 && done + count < totalOf(buffers) };
    } catch (thrown) {
      if (errnoOf(thrown) === 'EPIPE') sendSignal(process, signalFrom(process, Signal.SIGPIPE), thread);
      throw thrown;
    }
  });
}

export const inputOutputCalls = [
  systemCall('read', ['descriptor', 'output', 'size'], (thread, descriptor, base, length) =>
    read(thread, descriptor, [{ base, length }]),
  ),
  systemCall('write', ['descriptor', 'input', 'size'], (thread, descriptor, base, length) =>
    write(thread, descriptor, [{ base, length }]),
  ),
  systemCall('pread64', ['descriptor', 'output', 'size', 'offset'], (thread, descriptor, base, length, position) =>
    read(thread, descriptor, [{ base, length }], position),
  ),
  systemCall('pwrite64', ['descriptor', 'input', 'size', 'offset'], (thread, descriptor, base, length, position) =>
    write(thread, descriptor, [{ base, length }], position),
  ),
  systemCall('readv', ['descriptor', 'pointer', 'int'], (thread, descriptor, vector, count) =>
    read(thread, descriptor, loadBuffers(thread, vector, count)),
  ),
  systemCall('writev', ['descriptor', 'pointer', 'int'], (thread, descriptor, vector, count) =>
    write(thread, descriptor, loadBuffers(thread, vector, count)),
  ),
  systemCall('preadv', ['descriptor', 'pointer', 'int', 'offset'], (thread, descriptor, vector, count, position) =>
    read(thread, descriptor, loadBuffers(thread, vector, count), position),
  ),
  systemCall('pwritev', ['descriptor', 'pointer', 'int', 'offset'], (thread, descriptor, vector, count, position) =>
    write(thread, descriptor, loadBuffers(thread, vector, count), position),
  ),
  systemCall(
    'lseek',
    ['descriptor', 'offset', 'int'],
    ({ process }, descriptor, offset, whence) =>
      process.descriptors.file(descriptor).seek?.(offset, whence) ?? fail('ESPIPE'),
  ),
];
