import t from 'tap';
import { Interruption } from '#emu/machine/program-exception.js';
import { DATA, execute, READ_ONLY, UNMAPPED } from '#test/execute.js';

const PAGE = 4096;
const pattern = (length) => Uint8Array.from({ length }, (_, index) => (index * 37 + (index >> 8) + 1) & 0xff);

const byteRules = { mvc: (_, b) => b, nc: (a, b) => a & b, oc: (a, b) => a | b, xc: (a, b) => a ^ b };
const lengths = [1, 2, 7, 16, 31, 256];
const leads = [-17, -1, 0, 1, 2, 15, 16, 17];

for (const [name, rule] of Object.entries(byteRules)) {
  t.test(`${name} on overlapping operands works as if a byte at a time`, async (t) => {
    const forms = {
      'one base register': (length, lead) => `${name} ${20 + lead}(${length},%r1),20(%r1)`,
      'two base registers': (length, lead) => `lay %r2,${lead}(%r1)\n ${name} 20(${length},%r2),20(%r1)`,
      EXECUTE: (length, lead) => `lay %r2,${lead}(%r1)\n lhi %r3,${length - 1}\n exrl %r3,target`,
    };
    const cases = lengths.flatMap((length) => leads.map((lead) => [length, lead]));
    const before = pattern(300 * cases.length);
    const expected = Buffer.from(before);
    cases.forEach(([length, lead], number) => {
      const source = 300 * number + 20;
      for (let at = source; at < source + length; at++) expected[at + lead] = rule(expected[at + lead], expected[at]);
    });
    for (const [form, line] of Object.entries(forms)) {
      const steps = cases.map(([length, lead]) => `${line(length, lead)}\n la %r1,300(%r1)\n`).join('');
      const cpu = execute(`${steps} svc 0\n target: ${name} 20(1,%r2),20(%r1)`, {
        r1: DATA,
        memory: { [DATA]: before },
      });
      t.ok(cpu.bytes(DATA, before.length).equals(expected), form);
    }
  });
}

t.test('CLC is decided by the first byte that differs', async (t) => {
  for (const at of [0, 7, 8, 15, 16, 24, 28, 30]) {
    const memory = { [DATA + at]: [1, 0xff], [DATA + 64 + at]: [0x80] };
    t.equal(execute('clc 0(31,%r1),64(%r1)', { r1: DATA, memory }).cc, 1, `at ${at}`);
  }
});

t.test('a field that runs into a bad page is left as it was', async (t) => {
  for (const source of [
    'mvc 0(32,%r1),0(%r2)',
    'oc 0(32,%r1),0(%r2)',
    'tr 0(32,%r1),0(%r2)',
    'unpk 8(16,%r1),0(8,%r2)',
    'stcm %r2,13,14(%r1)',
  ]) {
    const cpu = execute(source, { r1: READ_ONLY - 16, r2: DATA + 1, memory: { [DATA]: pattern(64) } });
    t.same([cpu.exception?.code, cpu.bytes(READ_ONLY - 16, 16)], [Interruption.protection, Buffer.alloc(16)], source);
  }
});

t.test('the condition code from before a CLC that faults is kept', async (t) => {
  const cpu = execute('cghi %r1,0\n clc 0(32,%r1),0(%r1)', { r1: UNMAPPED - 16 });
  t.same([cpu.exception?.code, cpu.cc], [Interruption.pageTranslation, 2]);
});

t.test('TR needs only the entries that it uses, and changes nothing if one is missing', async (t) => {
  const state = (field) => ({ r1: DATA, r2: UNMAPPED - 2, memory: { [DATA]: field, [UNMAPPED - 2]: 'ab' } });
  t.equal(
    execute('tr 0(2,%r1),0(%r2)', state([1, 0]))
      .bytes(DATA, 2)
      .toString(),
    'ba',
  );
  const failed = execute('tr 0(2,%r1),0(%r2)', state([1, 2]));
  t.same([failed.exception?.code, [...failed.bytes(DATA, 2)]], [Interruption.pageTranslation, [1, 2]]);
});

t.test('MVCRL opens a gap, and uses only the rightmost byte of register 0', async (t) => {
  const text = 'abcdefghijklmnopqrstuvwxyz';
  const cpu = execute('mvcrl 1(%r1),0(%r1)', { r0: 0x7700 + 22, r1: DATA, memory: { [DATA]: text } });
  t.equal(cpu.bytes(DATA, 26).toString(), 'aabcdefghijklmnopqrstuvwyz');
});

t.test('strings may end at the last byte that is mapped', async (t) => {
  for (const length of [0, 5, 15, 16, 40]) {
    const start = UNMAPPED - length - 1;
    const source = 'srst %r1,%r2\n mvst %r3,%r2\n clst %r4,%r2';
    const cpu = execute(source, { r2: start, r3: DATA, r4: DATA, memory: { [start]: 'x'.repeat(length) } });
    t.same([cpu.exception, cpu.r(1), cpu.r(3), cpu.cc], [undefined, BigInt(UNMAPPED - 1), BigInt(DATA + length), 0]);
  }
});

t.test('SRST stops short of its end address', async (t) => {
  const cpu = execute('srst %r1,%r2', { r0: 0x21, r1: DATA + 20, r2: DATA, memory: { [DATA + 20]: '!' } });
  t.same([cpu.cc, cpu.r(1), cpu.r(2)], [2, BigInt(DATA + 20), BigInt(DATA)]);
});

t.test('the string that ends first is the lower, whatever ends it', async (t) => {
  const cpu = execute('clst %r1,%r2', {
    r0: 0x7a,
    r1: DATA,
    r2: DATA + 8,
    memory: { [DATA]: 'abz', [DATA + 8]: 'abaz' },
  });
  t.same([cpu.cc, cpu.r(1), cpu.r(2)], [1, BigInt(DATA + 2), BigInt(DATA + 10)]);
});

t.test('long moves cross pages and pad', async (t) => {
  const state = { r2: DATA + 2 * PAGE - 3, r3: 6000, r4: DATA + 7, r5: 5000, memory: { [DATA + 7]: pattern(5000) } };
  for (const [source, padding] of [
    ['0: mvcle %r2,%r4,0x2e\n jo 0b', '.'],
    ['0: mvclu %r2,%r4,0x2e2c\n jo 0b', '.,'],
    ['oilh %r5,0x2e00\n mvcl %r2,%r4', '.'],
  ]) {
    const cpu = execute(source, state);
    t.ok(
      cpu.bytes(state.r2, 6001).equals(Buffer.concat([pattern(5000), Buffer.alloc(1000, padding), Buffer.of(0)])),
      source,
    );
    t.same([cpu.cc, cpu.r(2), cpu.r(3), cpu.r(4)], [2, BigInt(state.r2 + 6000), 0n, BigInt(state.r4 + 5000)]);
  }
});

t.test('after a fault, the registers of MVCL say how far it got', async (t) => {
  const cpu = execute('mvcl %r2,%r4', { r2: READ_ONLY - 10, r3: 30, r4: DATA, r5: 30 });
  t.same([cpu.exception?.code, cpu.r(2), cpu.r(3), cpu.r(5)], [Interruption.protection, BigInt(READ_ONLY), 20n, 20n]);
});

t.test('MVCL refuses a destructive overlap', async (t) => {
  const cpu = execute('mvcl %r2,%r4', { r2: DATA + 1, r3: 2, r4: DATA, r5: 2, memory: { [DATA]: 'abc' } });
  t.same([cpu.cc, cpu.bytes(DATA, 3).toString(), cpu.r(3)], [3, 'abc', 2n]);
});

t.test('long comparisons pad the shorter operand, and stop at the difference', async (t) => {
  const memory = { [DATA]: 'ab', [DATA + 64]: `ab${' '.repeat(20)}!` };
  for (const [source, stop] of [
    ['clcle %r2,%r4,0x20', 22n],
    ['oilh %r3,0x7700\n oilh %r5,0x2000\n clcl %r2,%r4', 22n],
    ['clclu %r2,%r4,0x2020', 22n],
  ]) {
    const cpu = execute(source, { r2: DATA, r3: 2, r4: DATA + 64, r5: 40, memory });
    t.same(
      [cpu.cc, cpu.r(2), cpu.r(4), cpu.r(5) & 0xffn],
      [1, BigInt(DATA + 2), BigInt(DATA + 64) + stop, 40n - stop],
      source,
    );
  }
});

t.test('CKSM adds carries back in, and pads the last word', async (t) => {
  const cpu = execute('cksm %r1,%r2', {
    r1: 2,
    r2: DATA,
    r3: 6,
    memory: { [DATA]: [255, 255, 255, 255, 0x12, 0x34, 0x56] },
  });
  t.same([cpu.r(1), cpu.r(2), cpu.r(3)], [0x1234_0002n, BigInt(DATA + 6), 0n]);
});
