import t from 'tap';
import { Interruption } from '#emu/machine/program-exception.js';
import { DATA, execute, READ_ONLY, TestMachine, UNMAPPED } from '#test/execute.js';

const LETTERS = 0x61626364_65666768_696a6b6c_6d6e6f70n;

t.test('LCBB counts to the boundary, and leaves the left half of its register alone', async (t) => {
  for (const [offset, count, cc] of [
    [0, 16n, 0],
    [48, 16n, 0],
    [49, 15n, 3],
    [58, 6n, 3],
    [63, 1n, 3],
  ]) {
    const cpu = execute('lcbb %r1,0(%r5),0', { r1: -1, r5: DATA + offset, cc: 1 });
    t.same([cpu.r(1), cpu.cc], [0xffffffff_00000000n | count, cc], `offset ${offset}`);
  }
});

t.test('LCBB follows the formula at every offset in a page, for all seven sizes', async (t) => {
  for (let code = 0; code <= 6; code++) {
    const source = `1: lcbb %r1,0(%r5),${code}\nstc %r1,0(%r5)\naghi %r5,1\nbrct %r9,1b`;
    const size = 64 << code;
    const expected = Buffer.alloc(4096).map((_, offset) => Math.min(16, size - (offset % size)));
    t.ok(execute(source, { r5: DATA, r9: 4096 }).bytes(DATA, 4096).equals(expected), `blocks of ${size}`);
  }
});

t.test('only the bytes that are loaded can fault', async (t) => {
  const state = { r3: 4, r5: UNMAPPED - 5, memory: { [UNMAPPED - 5]: 'abcde' } };
  t.equal(execute('vlbb %v18,0(%r5),6', state).vectorText(18), 'abcde');
  t.equal(execute('vll %v18,%r3,0(%r5)', state).vectorText(18), 'abcde');
  t.equal(execute('vlrlr %v18,%r3,0(%r5)', state).v(18), 0x6162636465n);
  t.equal(execute('lcbb %r1,5(%r5),6', state).r(1), 16n);
  for (const source of ['vl %v18,0(%r5)', 'vlbb %v18,5(%r5),6', 'vll %v18,%r3,1(%r5)', 'vlrl %v18,0(%r5),5']) {
    t.equal(execute(source, state).exception.code, Interruption.pageTranslation, source);
  }
});

t.test('a reserved boundary traps only when it is executed, and changes nothing', async (t) => {
  for (const source of ['vlbb %v1,0(%r5),7', 'lcbb %r1,0(%r5),7']) {
    const cpu = execute(source, { r1: 7, v1: 7, r5: DATA, cc: 2 });
    t.same([cpu.exception.code, cpu.r(1), cpu.v(1), cpu.cc], [Interruption.specification, 7n, 7n, 2]);
    t.equal(execute(`jh 1f\n${source}\n1:`, { cc: 2 }).exception, undefined);
  }
});

t.test('VLBB fills the rest with zeros, or with poison on request, but VLL always with zeros', async (t) => {
  const state = { r3: 5, r5: DATA + 58, memory: { [DATA + 58]: 'abcdefgh' } };
  const source = 'vlbb %v1,0(%r5),0\nvll %v2,%r3,0(%r5)';
  t.equal(execute(source, state).v(1), 0x616263646566n << 80n);
  const poisoned = execute(source, state, { vlbbFill: 'poison' });
  t.same([poisoned.v(1), poisoned.v(2)], [0x61626364_6566a5a5_a5a5a5a5_a5a5a5a5n, 0x616263646566n << 80n]);
});

t.test('a store with length takes an unsigned 32-bit highest index', async (t) => {
  const stored = (source, r3) =>
    execute(source, { v1: LETTERS, r3, r5: DATA + 1, memory: { [DATA]: '.'.repeat(18) } })
      .bytes(DATA, 18)
      .toString();
  t.equal(stored('vstl %v1,%r3,0(%r5)', 0), '.a................');
  t.equal(stored('vstl %v1,%r3,0(%r5)', 0x1_00000002n), '.abc..............');
  t.equal(stored('vstrlr %v1,%r3,0(%r5)', 0x1_00000002n), '.nop..............');
  t.equal(stored('vstrl %v1,0(%r5),4', 0), '.lmnop............');
  for (const highest of [15, 16, 0xffffffff]) {
    t.equal(stored('vstl %v1,%r3,0(%r5)', highest), '.abcdefghijklmnop.');
    t.equal(stored('vstrlr %v1,%r3,0(%r5)', highest), '.abcdefghijklmnop.');
  }
});

t.test('the rightmost forms handle every length, and reject reserved bits of an immediate', async (t) => {
  const highests = Array.from({ length: 16 }, (_, highest) => highest);
  const transfers = (highest) => `
    vlrl %v${highest},0(%r5),${highest}
    lhi %r3,${highest}
    vlrlr %v${16 + highest},%r3,0(%r5)
    vstrl %v${highest},${32 * highest}(%r6),${highest}`;
  const state = { v0: -1, v16: -1, r5: DATA, r6: DATA + 32, memory: { [DATA]: 'abcdefghijklmnop' } };
  const cpu = execute(highests.map(transfers).join(''), state);
  for (const highest of highests) {
    const loaded = LETTERS >> BigInt(8 * (15 - highest));
    t.same([cpu.v(highest), cpu.v(16 + highest)], [loaded, loaded]);
    t.equal(`${cpu.bytes(DATA + 32 + 32 * highest, 32)}`, 'abcdefghijklmnop'.slice(0, highest + 1).padEnd(32, '\0'));
  }
  for (const source of ['vlrl %v1,0(%r5),16', 'vstrl %v1,0(%r5),128']) {
    t.equal(execute(source, { r5: DATA }).exception.code, Interruption.specification, source);
  }
});

t.test('a store that reaches a read-only page stores nothing, and one that stops short succeeds', async (t) => {
  const before = (source, r3) => {
    const cpu = execute(source, { v0: LETTERS, v1: LETTERS, r3, r5: READ_ONLY - 16 });
    return [cpu.exception?.code, cpu.bytes(READ_ONLY - 4, 5).toString()];
  };
  t.same(before('vstl %v1,%r3,12(%r5)', 3), [undefined, 'abcd\0']);
  t.same(before('vstl %v1,%r3,12(%r5)', 4), [Interruption.protection, '\0'.repeat(5)]);
  t.same(before('vstm %v0,%v1,0(%r5)', 0), [Interruption.protection, '\0'.repeat(5)]);
});

t.test('an observer sees one access of exactly the length', async (t) => {
  const machine = new TestMachine('jit').set({ r3: 2, r5: DATA + 58, memory: { [DATA + 58]: 'abcdefgh' } });
  const accesses = [];
  const afterAccess = (address, bytes, access) => accesses.push(`${access} ${address - DATA} ${Buffer.from(bytes)}`);
  machine.processor.addObserver({ afterAccess });
  machine.run('vlbb %v1,0(%r5),0\nvstl %v1,%r3,42(%r5)\nvll %v2,%r3,1(%r5)\nvlrl %v3,0(%r5),6\nvstrl %v3,52(%r5),1');
  t.same(accesses, ['read 58 abcdef', 'write 100 abc', 'read 59 bcd', 'read 58 abcdefg', 'write 110 fg']);
  t.same([machine.vectorText(1), machine.vectorText(2)], ['abcdef', 'bcd']);
});

t.test('short accesses at the edge of a mapping stay in translated code', async (t) => {
  const source = '1: vlbb %v1,0(%r5),6\nvll %v2,%r3,0(%r5)\nvstl %v1,%r3,0(%r6)\nbrct %r9,1b';
  const { counts } = execute(source, { r3: 2, r5: UNMAPPED - 3, r6: READ_ONLY - 3, r9: 100 }).engine;
  t.ok(counts.translated >= 400, `${counts.translated} of ${counts.total}`);
});

t.test('strlen and strcmp built on VLBB are right up to the last byte of a mapping, under either fill', async (t) => {
  const strlen = `
       lghi %r2,0
    1: vlbb %v16,0(%r2,%r5),6
       lcbb %r1,0(%r2,%r5),6
       vfenezb %v16,%v16,%v16
       vlgvb %r4,%v16,7
       clrjl %r4,%r1,2f
       algfr %r2,%r1
       j 1b
    2: algfr %r2,%r4`;
  const strcmp = `
       lghi %r3,0
    1: vlbb %v16,0(%r3,%r5),6
       lcbb %r1,0(%r3,%r5),6
       vl %v17,0(%r3,%r6)
       vfenezbs %v18,%v16,%v17
       ipm %r7
       vlgvb %r4,%v18,7
       clrjl %r4,%r1,2f
       algfr %r3,%r1
       j 1b
    2: srl %r7,28`;
  for (const engine of ['interpreter', 'jit']) {
    for (const vlbbFill of ['zero', 'poison']) {
      const machine = new TestMachine(engine, { vlbbFill });
      const [actual, expected] = [[], []];
      for (let length = 0; length <= 64; length++) {
        const text = 'm'.repeat(length);
        const other = [text, `${text}a`, `${text.slice(1)}a`][length % 3];
        const r5 = UNMAPPED - length - 1;
        machine.set({ r5, r6: DATA, memory: { [r5]: `${text}\0`, [DATA]: `${other}\0` } }).run(`${strlen}\n${strcmp}`);
        actual.push([machine.exception, Number(machine.r(2)), Number(machine.r(7))]);
        expected.push([undefined, length, text === other ? 0 : text < other ? 1 : 2]);
      }
      t.same(actual, expected, `${engine}, ${vlbbFill}`);
    }
  }
});
