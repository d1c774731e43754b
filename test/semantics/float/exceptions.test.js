/** Rules of the Principles of Operation, chiefly those that QEMU does not follow and so cannot judge. */
import t from 'tap';
import { Interruption } from '#emu/machine/program-exception.js';
import { execute } from '#test/execute.js';
import { inRegister, long, short, vector } from './operands.js';

const [INVALID, DIVIDE, OVERFLOW, UNDERFLOW, INEXACT] = [0x80, 0x40, 0x20, 0x10, 0x08];
const masks = (exceptions) => (exceptions << 24) >>> 0;
const flagsOf = (machine) => (machine.fpc >> 16) & 0xff;
const codeOf = (machine) => (machine.fpc >> 8) & 0xff;

const DEFAULT_NAN = 0x7ff8_0000_0000_0000n;
const quiet = (payload) => DEFAULT_NAN | payload;
const signalling = (payload) => 0x7ff0_0000_0000_0000n | payload;

t.test('a trapped invalid operation or division by zero changes nothing but the exception code', async (t) => {
  const invalid = execute('sdbr %f0,%f0', { f0: long(Infinity), cc: 1, fpc: masks(INVALID) });
  t.same([invalid.exception.code, invalid.f(0), invalid.cc], [Interruption.data, long(Infinity), 1]);
  t.equal(invalid.fpc, 0x8000_8000);
  const division = execute('ddbr %f0,%f2', { f0: long(1), fpc: masks(DIVIDE) });
  t.same([division.f(0), division.fpc], [long(1), 0x4000_4000]);
});

t.test('a trapped overflow or underflow delivers its result scaled, and sets no flag', async (t) => {
  const overflow = execute('mdbr %f0,%f0', { f0: long(2 ** 1000), fpc: masks(OVERFLOW) });
  t.same([overflow.f(0), codeOf(overflow), flagsOf(overflow)], [long(2 ** (2000 - 1536)), 0x20, 0]);
  const state = { f0: inRegister(short(2 ** -100)), f2: inRegister(short(3 * 2 ** 100)), fpc: masks(UNDERFLOW) };
  const underflow = execute('debr %f0,%f2', state);
  t.same([underflow.f(0), codeOf(underflow), flagsOf(underflow)], [inRegister(short(2 ** -8 / 3)), 0x1c, 0]);
  const extended = execute('mxbr %f0,%f0', { f0: BigInt(16383 + 16000) << 48n, fpc: masks(OVERFLOW) });
  t.equal(extended.f(0), BigInt(16383 + 32000 - 24576) << 48n);
});

t.test('LOAD ROUNDED delivers a scaled result in the format of its source', async (t) => {
  const machine = execute('ledbr %f0,%f2', { f2: long(2 ** 600 * (1 + 2 ** -30)), fpc: masks(OVERFLOW) });
  t.same([machine.f(0), codeOf(machine)], [long(2 ** (600 - 512)), 0x28]);
});

t.test('an exact tiny result is an underflow only if that traps', async (t) => {
  const state = { f0: long(2 ** -1022), f2: long(0.5) };
  t.equal(execute('mdbr %f0,%f2', state).fpc, 0);
  t.equal(codeOf(execute('mdbr %f0,%f2', { ...state, fpc: masks(UNDERFLOW) })), 0x10);
});

t.test('tininess is detected before rounding', async (t) => {
  const machine = execute('mdbr %f0,%f2', { f0: long(2 ** -1022), f2: long(1 - 2 ** -53), fpc: INEXACT << 16 });
  t.same([machine.f(0), flagsOf(machine)], [long(2 ** -1022), UNDERFLOW | INEXACT]);
});

t.test('an inexact trap completes the instruction and tells which way it rounded', async (t) => {
  const sum = (number) => execute('adbr %f0,%f2', { f0: long(1), f2: long(number), fpc: masks(INEXACT) });
  const [truncated, incremented] = [sum(2 ** -60), sum(-(2 ** -60))];
  t.same([truncated.f(0), truncated.cc, truncated.fpc], [long(1), 2, 0x0800_0800]);
  t.equal(codeOf(incremented), 0x0c);
  const overflow = execute('mdbr %f0,%f0', { f0: long(2 ** 1000), fpc: masks(INEXACT) });
  t.same([overflow.f(0), flagsOf(overflow), codeOf(overflow)], [long(Infinity), OVERFLOW, 0x0c]);
});

t.test('a conversion out of range saturates, and is inexact unless that is suppressed', async (t) => {
  const machine = execute('cfdbr %r1,5,%f0', { f0: long(2 ** 31), r1: -1n });
  t.same([machine.r(1), machine.cc, flagsOf(machine)], [0xffff_ffff_7fff_ffffn, 3, INVALID | INEXACT]);
  const suppressed = execute('cgdbra %r1,5,%f0,4', { f0: quiet(0n) });
  t.same([suppressed.r(1), flagsOf(suppressed)], [1n << 63n, INVALID]);
  const negative = execute('clgdbr %r1,5,%f0,0', { f0: long(-0.5), r1: 9n });
  t.same([negative.r(1), negative.cc, flagsOf(negative)], [0n, 1, INEXACT]);
});

t.test('multiply-and-add takes a signalling NaN first, then the third, second and first operand', async (t) => {
  const result = (f1, f2, f3) => execute('msdbr %f1,%f3,%f2', { f1, f2, f3 });
  t.equal(result(quiet(1n), quiet(2n), quiet(3n)).f(1), quiet(3n));
  t.equal(result(quiet(1n), quiet(2n), long(1)).f(1), quiet(2n));
  t.equal(result(signalling(1n), quiet(2n), quiet(3n)).f(1), quiet(1n));
  const zeroTimesInfinity = result(quiet(1n), 0n, long(Infinity));
  t.same([zeroTimesInfinity.f(1), flagsOf(zeroTimesInfinity)], [DEFAULT_NAN, INVALID]);
});

t.test('a widening multiply reads only a short or long first operand', async (t) => {
  t.equal(execute('mdebr %f0,%f2', { f0: inRegister(short(3)) | 0xffffn, f2: inRegister(short(5)) }).f(0), long(15));
  const machine = execute('mxdbr %f0,%f1', { f0: long(3), f2: -1n, f1: long(0.5) });
  t.same([machine.f(0), machine.f(2)], [0x3fff_8000_0000_0000n, 0n]);
});

t.test('models before the floating-point extension ignore its masks and refuse its rounding mode', async (t) => {
  const [z10, state] = [{ cpu: 'z10' }, { f2: long(1 + 2 ** -30) }];
  const [old, current] = [z10, {}].map((model) => execute('ledbra %f0,6,%f2,4', state, model));
  t.same([old.f(0), flagsOf(old)], [inRegister(short(1)), INEXACT]);
  t.same([current.f(0), flagsOf(current)], [inRegister(short(1 + 2 ** -23)), 0]);
  for (const source of ['fidbr %f0,3,%f2', 'lhi %r1,7; sfpc %r1']) {
    t.match(execute(source, state, z10).exception.details.explanation, /floating-point extension/);
    t.equal(execute(source, state).exception, undefined);
  }
});

t.test('unassigned modes, reserved bits and invalid register pairs are specification exceptions', async (t) => {
  const sources = ['fidbr %f0,2,%f2', 'srnmb 4', 'srnmb 8', 'lhi %r1,8; sfpc %r1', '.insn rre,0xb3450000,%f2,%f0'];
  for (const source of sources) t.equal(execute(source).exception?.code, Interruption.specification, source);
});

t.test('SET FPC AND SIGNAL merges the old flags and traps on one that the new masks enable', async (t) => {
  const fpc = (OVERFLOW | INEXACT) << 16;
  t.equal(execute('sfasr %r1', { r1: masks(INVALID) + 1, fpc }).fpc, 0x8028_0001);
  const machine = execute('sfasr %r1', { r1: masks(OVERFLOW | INEXACT), fpc });
  t.same([machine.exception.code, machine.fpc], [Interruption.data, 0x2828_2b00]);
});

t.test('a vector trap names the first element that has one, and suppresses the instruction', async (t) => {
  const [v2, v3] = [
    [1, 1, 1, 0],
    [3, 1, 0, 0],
  ].map((numbers) => vector(...numbers.map(short)));
  const machine = execute('vfdsb %v1,%v2,%v3', { v1: 7n, v2, v3, fpc: masks(INVALID | DIVIDE) });
  t.same([machine.exception.code, machine.v(1), machine.fpc], [Interruption.vectorProcessing, 7n, 0xc000_2200]);
});

t.test('a negative multiply-and-add rounds before it negates', async (t) => {
  const state = { v2: vector(long(1), 0n), v3: vector(long(2 ** -60), 0n), fpc: 2 };
  t.equal(execute('wfnmadb %v1,%v2,%v2,%v3', state).f(1), long(-1 - 2 ** -52));
});

t.test('the conventions of VFMAX differ on zeros and NaNs', async (t) => {
  const maxima = (left, right) =>
    [0, 1, 2, 3, 4].map((mode) => execute(`wfmaxdb %v1,%v2,%v3,${mode}`, { f2: left, f3: right }).f(1));
  t.same(maxima(long(-0), 0n), [0n, 0n, 0n, long(-0), 0n]);
  t.same(maxima(quiet(1n), long(1)), [long(1), quiet(1n), long(1), quiet(1n), long(1)]);
});

t.test('vector formats and controls need the facility that added them', async (t) => {
  const cases = [
    ['vfasb %v1,%v2,%v3', 'z13', 'z14'],
    ['wfaxb %v1,%v2,%v3', 'z13', 'z14'],
    ['vfkedb %v1,%v2,%v3', 'z13', 'z14'],
    ['wflld %v1,%v2', 'z13', 'z14'],
    ['vcefb %v1,%v2,0,0', 'z14', 'z15'],
  ];
  for (const [source, older, newer] of cases) {
    t.match(execute(source, {}, { cpu: older }).exception.details.explanation, `first in ${newer}`, source);
    t.equal(execute(source, {}, { cpu: newer }).exception, undefined, source);
  }
});
