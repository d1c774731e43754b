import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { text } from 'node:stream/consumers';
import { setTimeout as delay } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { Errno } from '#emu/linux/abi/errno.js';
import { ActionFlag, sigaction, Signal } from '#emu/linux/abi/signals.js';
import { encode } from '#emu/linux/abi/structure.js';
import { SystemCallNumber } from '#emu/linux/abi/system-call-numbers.js';
import { timespec } from '#emu/linux/abi/time.js';
import { sendSignal } from '#emu/linux/signals/sending.js';
import { CODE, startGuest } from '#test/linux/guest.js';

const failure = (errno) => ({ kind: 'exit', status: -errno & 0xff });
const [FUTEX_WAIT, FUTEX_WAKE] = [0, 1];

t.test('a raw image exits by returning, and the return address counts as no instruction', async (t) => {
  const { kernel, registers } = await startGuest({ code: '07fe', maxInstructions: 1 });
  registers.setGeneral(2, 0x142n);
  t.same(await kernel.run(), { kind: 'exit', status: 0x42 });
  t.equal(kernel.instructionCount, 1);
  t.equal(registers.general(2), 0x142n);
});

t.test('an exception with no handler ends the run and says where', async (t) => {
  const { kernel } = await startGuest({ code: '0a14 0000' });
  t.has(await kernel.run(), { kind: 'signal', name: 'SIGILL', address: BigInt(CODE + 2), exception: { code: 1 } });
});

t.test('the instruction limit is exact, and the time limit ends even a guest that waits', async (t) => {
  const counted = await startGuest({ code: '0a14'.repeat(9), maxInstructions: 5 });
  t.same(await counted.kernel.run(), { kind: 'limit', limit: 'instructions' });
  t.equal(counted.registers.instructionAddress, BigInt(CODE + 10));
  const paused = await startGuest({ timeoutSeconds: 0.02 });
  paused.prepare('pause');
  t.has(await paused.kernel.run(), {
    kind: 'limit',
    limit: 'time',
    waiting: [{ threadNumber: 1, reason: 'a signal' }],
  });
});

t.test('a wait ends no sooner than its deadline', async (t) => {
  const { kernel, prepare, room } = await startGuest();
  prepare('futex', room(4), FUTEX_WAIT, 0, encode(timespec, { nanoseconds: 20e6 }));
  const start = process.hrtime.bigint();
  t.same(await kernel.run(), failure(Errno.ETIMEDOUT));
  t.ok(process.hrtime.bigint() - start >= 20e6);
});

t.test('a thread that waits lets another run and wake it', async (t) => {
  const { kernel, process, prepare, room } = await startGuest({ code: '0a00 0af8 0a00 0a01' });
  const word = room(4);
  prepare('futex', word, FUTEX_WAIT, 0, 0);
  const { registers } = kernel.createThread(process);
  registers.instructionAddress = BigInt(CODE + 4);
  [SystemCallNumber.futex, word, FUTEX_WAKE, 1].forEach((value, index) =>
    registers.setGeneral(1 + index, BigInt(value)),
  );
  t.same(await kernel.run(), { kind: 'exit', status: 0 });
  t.equal(registers.general(2), 1n, 'one waiter was woken');
});

t.test('a handler makes a blocked call fail with EINTR, or with SA_RESTART start again', async (t) => {
  for (const [flags, errno] of [
    [0n, Errno.EINTR],
    [ActionFlag.RESTART, Errno.EAGAIN],
  ]) {
    const { kernel, process, call, prepare, room, user } = await startGuest({ code: '0a00 0a01 07fe' });
    const word = room(4);
    call('rt_sigaction', Signal.SIGUSR1, encode(sigaction, { handler: CODE + 4, flags }), 0, 8);
    prepare('futex', word, FUTEX_WAIT, 0, 0);
    const outcome = kernel.run();
    user.write(word, Uint8Array.of(1));
    sendSignal(process, { signal: Signal.SIGUSR1, code: 0 });
    t.same(await outcome, failure(errno));
  }
});

const startChild = (...args) =>
  spawn(process.execPath, [fileURLToPath(new URL('one-transfer.js', import.meta.url)), ...args]);

t.test('output to a slow reader loses nothing', async (t) => {
  const child = startChild('write', '3000000');
  await once(child.stdout, 'readable');
  await delay(50);
  const [written, report] = await Promise.all([text(child.stdout), text(child.stderr)]);
  t.ok(written === '0123456'.repeat(500_000).slice(0, 3_000_000));
  t.has(JSON.parse(report), { kind: 'exit', result: 3_000_000 });
});

t.test('output to a reader that has gone raises SIGPIPE', async (t) => {
  const child = startChild('write', '3000000');
  child.stdout.destroy();
  t.has(JSON.parse(await text(child.stderr)), { kind: 'signal', name: 'SIGPIPE' });
});

t.test('a read waits for input without keeping the time limit from striking', async (t) => {
  const [fed, starved] = [startChild('read', '100'), startChild('read', '100', '0.05')];
  t.has(JSON.parse(await text(starved.stderr)), { kind: 'limit', limit: 'time' });
  fed.stdin.write('late');
  t.has(JSON.parse(await text(fed.stderr)), { kind: 'exit', result: 4 });
});
