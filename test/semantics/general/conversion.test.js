import t from 'tap';
import { Interruption } from '#emu/machine/program-exception.js';
import { DATA, execute } from '#test/execute.js';

const RESULT = DATA + 256;
const withHex = (hex, registers) => ({ r1: DATA, memory: { [DATA]: Buffer.from(hex, 'hex') }, ...registers });
const hexAt = (cpu, address, length) => cpu.bytes(address, length).toString('hex');

t.test('CVD and CVDG convert the most negative numbers', async (t) => {
  const cpu = execute('cvd %r2,0(%r1)\n cvdg %r3,8(%r1)', { r1: DATA, r2: 0x8000_0000, r3: 2n ** 63n });
  t.equal(hexAt(cpu, DATA, 8), '000002147483648d');
  t.equal(hexAt(cpu, DATA + 8, 16), '0000000000009223372036854775808d');
});

t.test('CVB takes every valid sign, and refuses bad signs and digits', async (t) => {
  const results = [...'abcdef'].map((sign) => execute('cvb %r2,0(%r1)', withHex(`000000000000012${sign}`)).r(2));
  t.same(
    results.map((bits) => BigInt.asIntN(32, bits)),
    [12n, -12n, 12n, -12n, 12n, 12n],
  );
  for (const hex of ['0000000000000129', '0000000000000a2c']) {
    t.equal(execute('cvb %r2,0(%r1)', withHex(hex)).exception?.code, Interruption.data, hex);
  }
});

t.test('on overflow CVB leaves the rightmost bits, and CVBG nothing', async (t) => {
  const word = execute('cvb %r2,0(%r1)', withHex('000002147483648c'));
  t.same([word.exception?.code, word.r(2)], [Interruption.fixedPointDivide, 0x8000_0000n]);
  const doubleword = execute('cvbg %r2,0(%r1)', withHex('0000000000009223372036854775808c', { r2: 7 }));
  t.same([doubleword.exception?.code, doubleword.r(2)], [Interruption.fixedPointDivide, 7n]);
});

t.test('PACK works in place, UNPK undoes it, and MVO keeps the sign', async (t) => {
  const cpu = execute(
    'pack 0(4,%r1),0(4,%r1)\n unpk 8(5,%r1),0(4,%r1)\n mvo 0(4,%r1),4(2,%r1)',
    withHex('f1f2f3c49876'),
  );
  t.equal(hexAt(cpu, DATA + 8, 5), 'f0f1f2f3c4');
  t.equal(hexAt(cpu, DATA, 4), '0009876c');
});

t.test('ASCII and Unicode digits pack and unpack', async (t) => {
  const source =
    'pka 16(%r1),0(3,%r1)\n unpku 32(8,%r1),16(%r1)\n pku 48(%r1),32(8,%r1)\n oi 63(%r1),1\n unpka 64(32,%r1),48(%r1)';
  const cpu = execute(source, withHex('313233'));
  t.equal(hexAt(cpu, DATA + 16, 24), `${'123c'.padStart(32, '0')}0030003100320033`);
  t.same([cpu.bytes(DATA + 64, 32).toString(), cpu.cc], ['123'.padStart(32, '0'), 1]);
  t.equal(execute('pka 0(%r1),0(33,%r1)', { r1: DATA }).exception?.code, Interruption.specification);
});

t.test('TP tells a bad sign from a bad digit', async (t) => {
  t.same(
    ['123c', '1234', '1e3c', '1e34'].map((hex) => execute('tp 0(2,%r1)', withHex(hex)).cc),
    [0, 1, 2, 3],
  );
});

const TEXT = 'a\u007f\u0080é\u07ff\u0800€\uffff\u{10000}😀\u{10ffff}';
const encoded = {
  1: Buffer.from(TEXT),
  2: Buffer.from(TEXT, 'utf16le').swap16(),
  4: Buffer.from([...TEXT].map((character) => character.codePointAt(0).toString(16).padStart(8, '0')).join(''), 'hex'),
};

const convert = (instruction, bytes, room = 256, options = {}) =>
  execute(instruction, { r2: RESULT, r3: room, r4: DATA, r5: bytes.length, memory: { [DATA]: bytes } }, options);

t.test('the Unicode conversions agree with Node on well-formed text', async (t) => {
  for (const [from, to] of ['12', '14', '21', '24', '41', '42']) {
    const cpu = convert(`cu${from}${to} %r2,%r4${from === '4' ? '' : ',1'}`, encoded[from]);
    t.same([cpu.cc, cpu.bytes(RESULT, Number(cpu.r(2)) - RESULT), cpu.r(5)], [0, encoded[to], 0n], `cu${from}${to}`);
  }
});

t.test('a conversion stops before a character that is cut short or has no room', async (t) => {
  const cutShort = convert('cu12 %r2,%r4', Buffer.from('a€').subarray(0, 3));
  t.same([cutShort.cc, cutShort.r(5)], [0, 2n]);
  const full = convert('cu12 %r2,%r4', Buffer.from('a😀'), 5);
  t.same([full.cc, full.r(3), full.r(5)], [1, 3n, 4n]);
});

t.test('ill-formed UTF-8 is refused only on request, and only with the ETF3 enhancement', async (t) => {
  for (const hex of ['c080', 'e08080', 'eda080', 'f4908080', 'c241']) {
    const codes = [0, 1].map((mask) => convert(`cu14 %r2,%r4,${mask}`, Buffer.from(hex, 'hex')).cc);
    t.same(codes, [0, 2], hex);
  }
  t.equal(convert('cu12 %r2,%r4,1', Buffer.from('c080', 'hex'), 256, { cpu: 'z990' }).cc, 0);
});

t.test('TROT stops at the test character, unless the mask says not to', async (t) => {
  const state = {
    r0: 0x4344,
    r1: DATA + 8,
    r2: RESULT,
    r3: 3,
    r4: DATA,
    memory: { [DATA]: [0, 1, 0], [DATA + 8]: 'ABCD' },
  };
  const stopped = execute('trot %r2,%r4', state);
  t.same([stopped.cc, stopped.r(2), stopped.r(3), stopped.r(4)], [1, BigInt(RESULT + 2), 2n, BigInt(DATA + 1)]);
  const whole = execute('trot %r2,%r4,1', state);
  t.same([whole.cc, whole.bytes(RESULT, 6).toString()], [0, 'ABCDAB']);
});
