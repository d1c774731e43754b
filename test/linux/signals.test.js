import t from 'tap';
import { Errno } from '#emu/linux/abi/errno.js';
import {
  ActionFlag,
  faultDetails,
  sigaction,
  siginfo,
  Signal,
  SignalCode,
  signalSet,
  signalStack,
  sigcontext,
  sigregs,
  ucontext,
} from '#emu/linux/abi/signals.js';
import { decode, encode, u64 } from '#emu/linux/abi/structure.js';
import { signalForException } from '#emu/linux/signals/exceptions.js';
import { Interruption, ProgramException } from '#emu/machine/program-exception.js';
import { startGuest, UNMAPPED } from '#test/linux/guest.js';

const { SIGUSR1, SIGSEGV, SIGFPE, SIGILL, SIGRTMIN } = Signal;
const HANDLER = 0x10800n;

async function guestHandling(signal, flags, mask = 0n) {
  const guest = await startGuest();
  guest.call('rt_sigaction', signal, encode(sigaction, { handler: HANDLER, flags, mask }), 0, 8);
  return guest;
}

const stateOf = (registers) => ({
  vectors: Array.from({ length: 32 }, (_, number) => registers.vector(number)),
  general: Array.from({ length: 12 }, (_, number) => registers.general(4 + number)),
  access: Array.from({ length: 16 }, (_, number) => registers.access(number)),
  rest: [registers.conditionCode, registers.programMask, registers.floatControl, registers.instructionAddress],
});

function fill(registers, seed) {
  for (let number = 0; number < 32; number++)
    registers.setVectorBytes(
      number,
      Uint8Array.from({ length: 16 }, (_, byte) => seed + 7 * number + byte),
    );
  for (let number = 4; number < 14; number++) registers.setGeneral(number, BigInt(-seed * number));
  for (let number = 0; number < 16; number++) registers.setAccess(number, seed + number);
  Object.assign(registers, { conditionCode: seed, programMask: seed, floatControl: seed });
}

for (const [kind, flags, returnCode, size] of [
  ['old', 0n, 119, 1048],
  ['real-time', ActionFlag.SIGINFO, 173, 1320],
]) {
  t.test(`the ${kind} frame restores every register and the mask`, async (t) => {
    const { call, kernel, process, registers, user } = await guestHandling(SIGUSR1, flags, signalSet(SIGFPE));
    fill(registers, 2);
    const before = stateOf(registers);
    const stack = registers.general(15);
    t.equal(call('kill', process.id, SIGUSR1), SIGUSR1);
    t.equal(registers.instructionAddress, HANDLER);
    t.equal(stack - registers.general(15), BigInt(size));
    t.equal(user.load(Number(registers.general(15)), u64), stack, 'back chain');
    t.same([...user.read(Number(registers.general(14)), 2)], [0x0a, returnCode]);
    t.equal(kernel.runningThread.signals.mask, signalSet(SIGUSR1, SIGFPE));
    const [third, fourth] = [3, 4].map((number) => Number(registers.general(number)));
    const saved = flags
      ? user.load(fourth, ucontext).registers
      : user.load(user.load(third, sigcontext).registers, sigregs);
    t.equal(saved.statusMask, 0x0705_2201_8000_0000n);
    if (flags) t.has(user.load(third, siginfo), { signal: SIGUSR1, code: SignalCode.SI_USER });

    fill(registers, 1);
    kernel.supervisorCall(returnCode);
    t.same(stateOf(registers), before);
    t.equal(registers.general(2), 0n, 'the result of kill');
    t.equal(kernel.runningThread.signals.mask, 0n);
  });
}

t.test('blocked signals wait, and only real-time ones queue up', async (t) => {
  const { call, process } = await startGuest();
  const set = encode(u64, signalSet(SIGUSR1, SIGRTMIN));
  call('rt_sigprocmask', 0, set, 0, 8);
  for (const signal of [SIGRTMIN, SIGRTMIN, SIGUSR1, SIGUSR1]) call('kill', process.id, signal);
  const taken = Array.from({ length: 4 }, () => call('rt_sigtimedwait', set, 0, new Uint8Array(16), 8));
  t.same(taken, [SIGUSR1, SIGRTMIN, SIGRTMIN, -Errno.EAGAIN]);
  t.equal(call('rt_sigaction', Signal.SIGKILL, encode(sigaction, {}), 0, 8), -Errno.EINVAL);
});

t.test('sigsuspend fails after the handler, which returns to the mask from before', async (t) => {
  const { call, kernel, process, registers } = await guestHandling(SIGUSR1, ActionFlag.RESTART);
  call('rt_sigprocmask', 0, encode(u64, signalSet(SIGUSR1)), 0, 8);
  call('kill', process.id, SIGUSR1);
  call('rt_sigsuspend', encode(u64, 0), 8);
  t.equal(registers.instructionAddress, HANDLER);
  t.equal(call('sigreturn'), -Errno.EINTR);
  t.equal(kernel.runningThread.signals.mask, signalSet(SIGUSR1));
});

t.test('SA_ONSTACK moves to the alternate stack, which cannot be changed from there', async (t) => {
  const { call, process, registers, room } = await guestHandling(SIGUSR1, ActionFlag.ONSTACK);
  const stack = { base: room(8192), size: 8192 };
  t.equal(call('sigaltstack', encode(signalStack, { ...stack, size: 100 }), 0), -Errno.ENOMEM);
  call('sigaltstack', encode(signalStack, stack), 0);
  call('tgkill', process.id, process.id, SIGUSR1);
  t.equal(Number(registers.general(15)), stack.base + stack.size - 1048);
  t.equal(call('sigaltstack', encode(signalStack, stack), 0), -Errno.EPERM);
});

t.test('a frame that cannot be written or read back kills with SIGSEGV', async (t) => {
  for (const [signal, ...request] of [
    [SIGUSR1, 'kill', 0, SIGUSR1],
    [SIGSEGV, 'kill', 0, SIGSEGV],
    [SIGUSR1, 'rt_sigreturn'],
  ]) {
    const { call, kernel, registers } = await guestHandling(signal, 0n);
    registers.setGeneral(15, BigInt(UNMAPPED));
    call(...request);
    t.has(await kernel.run(), { kind: 'signal', signal: SIGSEGV, name: 'SIGSEGV', threadNumber: 1 });
  }
});

t.test("program exceptions become Linux's signals, codes and addresses", async (t) => {
  const { memory } = (await startGuest()).process;
  for (const [code, details, ...expected] of [
    [Interruption.operation, {}, SIGILL, 1, 0x1234n],
    [Interruption.privilegedOperation, {}, SIGILL, 5, 0x1234n],
    [Interruption.specification, {}, SIGILL, 2, 0x1234n],
    [Interruption.data, { dataExceptionCode: 0 }, SIGILL, 2, 0x1234n],
    [Interruption.data, { dataExceptionCode: 0xff }, SIGFPE, 0, 0x1234n],
    [Interruption.data, { dataExceptionCode: 0x28 }, SIGFPE, 4, 0x1234n],
    [Interruption.vectorProcessing, { dataExceptionCode: 0x12 }, SIGFPE, 3, 0x1234n],
    [Interruption.fixedPointDivide, {}, SIGFPE, 1, 0x1234n],
    [Interruption.pageTranslation, { address: 0x5678 }, SIGSEGV, 1, 0x5000n],
    [Interruption.protection, { address: 0x5678 }, SIGSEGV, 2, 0x5000n],
    [Interruption.addressing, { address: 0x5678 }, Signal.SIGBUS, 2, 0x5000n],
  ]) {
    const info = signalForException(
      Object.assign(new ProgramException(code, details), { instructionAddress: 0x1234n }),
      memory,
    );
    t.same([info.signal, info.code, decode(faultDetails, info.details).address], expected);
  }
});
