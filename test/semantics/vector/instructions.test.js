/** What other emulators got wrong, and what QEMU cannot judge. The differential test covers the rest. */
import t from 'tap';
import { Interruption } from '#emu/machine/program-exception.js';
import { DATA, execute, UNMAPPED } from '#test/execute.js';

const ONES = (1n << 128n) - 1n;
const text = (letters) => BigInt(`0x${Buffer.from(letters.padEnd(16, '\0'), 'latin1').toString('hex')}`);
const result = (source, state) => execute(source, state).v(1);
const index = (cpu) => [Number(cpu.v(1) >> 64n), cpu.cc];

t.test('VGM ignores excess bits, and wraps', async (t) => {
  t.equal(result('vgmb %v1,0xf9,0x0a'), (ONES / 0xffn) * 0x60n);
  t.equal(result('vgmh %v1,14,1'), (ONES / 0xffffn) * 0xc003n);
  t.equal(result('vgmg %v1,33,32'), ONES);
});

t.test('a borrow indication of 1 means no borrow', async (t) => {
  t.equal(
    result('vscbif %v1,%v2,%v3', { v2: 0x5_00000005_00000005_00000000n, v3: 0x4_00000005_00000006_ffffffffn }),
    0x1_00000001_00000000_00000000n,
  );
  t.equal(result('vscbiq %v1,%v2,%v3', { v2: 1n << 64n, v3: 1n << 64n }), 1n);
  t.equal(result('vscbiq %v1,%v2,%v3', { v2: 1n << 63n, v3: 1n << 64n }), 0n);
  t.equal(result('vsbiq %v1,%v2,%v2,%v4', { v2: 5, v4: 1 }), 0n);
  t.equal(result('vsbiq %v1,%v2,%v2,%v4', { v2: 5, v4: 2 }), ONES);
  t.equal(result('vsbcbiq %v1,%v2,%v2,%v4', { v1: 7, v2: 5, v4: 0 }), 0n);
  t.equal(result('vacccq %v1,%v2,%v3,%v4', { v2: ONES, v4: 1 }), 1n);
});

t.test('VMAE and VMAO add elements as wide as the products', async (t) => {
  const state = { v2: 0xfffffffe_00000003n, v3: 0x00000005_00000007n, v4: 0x12345678_00000000n };
  t.equal(result('vmaef %v1,%v2,%v3,%v4', state), 0x12345678_00000000n - 10n);
  t.equal(result('vmaof %v1,%v2,%v3,%v4', state), 0x12345678_00000000n + 21n);
});

t.test('VCKSM adds word 1 of the third operand and wraps every carry', async (t) => {
  const checksum = (v2, sum) => result('vcksm %v1,%v2,%v3', { v2, v3: ONES ^ ((sum ^ 0xffffffffn) << 64n) });
  t.equal(checksum(0x1_00000002_00000003_00000004n, 5n), 15n << 64n);
  t.equal(checksum(0x80000000_80000000_80000000_80000000n, 5n), 7n << 64n);
  t.equal(checksum(ONES, 0xffffffffn), 0xffffffffn << 64n);
  t.equal(checksum(ONES, 1n), 1n << 64n, 'a wrapped carry can carry again');
  t.equal(checksum(0n, 0n), 0n);
});

t.test('VGFM is exact where its partial products are densest', async (t) => {
  t.equal(result('vgfmg %v1,%v2,%v3', { v2: ONES, v3: ONES >> 64n }), ONES / 3n);
});

t.test('reserved sizes, indexes and flags are specification exceptions, ahead of any fault', async (t) => {
  const sources = [
    ...['vrep %v1,%v2,0x100,0', 'vrep %v1,%v2,2,3', 'vleh %v1,0(%r5),8', 'vsteg %v1,0(%r5),2', 'vgef %v1,0(%v2,%r5),4'],
    ...['vlm %v2,%v1,0(%r5)', 'vstm %v1,%v17,0(%r5)', 'vllez %v1,0(%r5),4', 'vlbr %v1,0(%r5),0', 'vler %v1,0(%r5),4'],
    ...['va %v1,%v2,%v3,5', 'vac %v1,%v2,%v3,%v4,3', 'vml %v1,%v2,%v3,3', 'vpk %v1,%v2,%v3,0', 'vsld %v1,%v2,%v3,8'],
    ...['vfee %v1,%v2,%v3,0,4', 'vfene %v1,%v2,%v3,0,8', 'vistr %v1,%v2,0,2', 'vstrs %v1,%v2,%v3,%v4,0,1'],
  ];
  for (const source of sources) {
    const cpu = execute(source, { r5: UNMAPPED, v1: 7 });
    t.same([cpu.exception?.code, cpu.v(1)], [Interruption.specification, 7n], source);
  }
});

t.test('VSLDB ignores the excess bits of its count', async (t) => {
  t.equal(result('vsldb %v1,%v2,%v3,0xfe', { v2: 0x6162, v3: text('c') }), text('abc'));
});

t.test('sizes that vector enhancements 1 added are refused on a z13', async (t) => {
  for (const source of ['vpopct %v1,%v2,1', 'vpopct %v1,%v2,3', 'vllez %v1,0(%r5),6']) {
    const { exception } = execute(source, { r5: DATA }, { cpu: 'z13' });
    t.match(exception, { code: Interruption.specification }, source);
    t.match(exception.details.explanation, /vector-enhancements 1/);
    t.equal(execute(source, { r5: DATA }, { cpu: 'z14' }).exception, undefined);
  }
  t.equal(execute('vpopct %v1,%v2,0', { v2: 0x0f07 }, { cpu: 'z13' }).v(1), 0x0403n);
});

t.test('a search tells a match from a zero by its condition code', async (t) => {
  const find = (string) => index(execute('vfaezbs %v1,%v2,%v3', { v2: text(string), v3: text('xy'.repeat(8)) }));
  t.same(find('ab\0x'), [2, 0]);
  t.same(find('abcyefghijklmnop'), [3, 1]);
  t.same(find('axc'), [1, 2]);
  t.same(find('abcdefghijklmnop'), [16, 3]);
});

t.test('VSTRS finds full and partial matches, but none after the end of a string', async (t) => {
  const search = (string, substring) =>
    index(execute('vstrszb %v1,%v2,%v3,%v4', { v2: text(string), v3: text(substring), v4: 16n << 64n }));
  t.same(search('abcdefghijklmnop', 'x'), [16, 0]);
  t.same(search('abc\0efghijklmnop', 'fg'), [16, 1]);
  t.same(search('abc\0efghijklmnop', 'opq'), [16, 1]);
  t.same(search('ababc', 'abc'), [2, 2]);
  t.same(search('abc', ''), [0, 2]);
  t.same(search('abcdefghijklmnop', 'opq'), [14, 3]);
});

t.test('searches, permutes and long arithmetic stay in translated code', async (t) => {
  const body = [
    ...['vfeezbs %v1,%v2,%v3', 'vfenezhs %v1,%v2,%v3', 'vfaezfs %v1,%v2,%v3', 'vistrbs %v1,%v2'],
    ...['vstrczbs %v1,%v2,%v3,%v4', 'vstrszb %v1,%v2,%v3,%v4', 'vperm %v1,%v2,%v3,%v4', 'vlgvb %r1,%v2,0(%r9)'],
    ...['vgfmag %v1,%v2,%v3,%v4', 'vacccq %v1,%v2,%v3,%v4', 'vmslg %v1,%v2,%v3,%v4,8', 'vlm %v16,%v31,0(%r5)'],
  ];
  const { counts } = execute(`1: ${body.join('\n')}\nbrct %r9,1b`, { r5: DATA, r9: 10 }).engine;
  t.ok(counts.translated >= 10 * (body.length + 1), `${counts.translated} of ${counts.total}`);
});
