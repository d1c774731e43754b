import t from 'tap';
import { bitsAt, decode, instructionLength, opcodeExtension } from '#emu/isa/decoder.js';
import { builtInInstructions, facilities, instructionNamed, instructions, models } from '#emu/isa/tables.js';

const bitsOf = (hex) => bitsAt(Buffer.from(hex, 'hex'), 0);
const fieldsOf = (hex) => decode(bitsOf(hex)).fields;

t.test('RXB joins its bits to the vector register fields', async (t) => {
  t.equal(decode(bitsOf('e72050000806')).spec.mnemonic, 'vl');
  t.strictSame(fieldsOf('e72050000806'), { V1: 18, D2: 0, X2: 0, B2: 5, M3: 0 });
  t.strictSame(fieldsOf('e78200000c56'), { V1: 24, V2: 18 });
});

t.test('an RXB bit belongs to a position, not to an operand number', async (t) => {
  t.has(fieldsOf('e71100000421'), { R1: 1, V3: 17 }, 'VLGV');
  t.has(fieldsOf('e60320001135'), { V1: 17, I3: 3, B2: 2 }, 'VLRL');
  t.strictSame(fieldsOf('e6010000045f'), { V1: 17 }, 'VTP');
  t.has(fieldsOf('e71230000413'), { V1: 1, V2: 18, B2: 3 }, 'the index of VGEF');
  t.has(fieldsOf('e71230000f06'), { V1: 17, X2: 2, B2: 3 }, 'but no other index or base');
});

t.test('every vector operand of every row takes its fifth bit from the RXB bit of its position', async (t) => {
  const rxbBitAt = { 8: 36, 12: 37, 16: 38, 32: 39 };
  const weight = (bit) => 2 ** (47 - bit);
  const cases = instructions.flatMap((spec) =>
    Object.keys(spec.fields)
      .filter((name) => name.startsWith('V'))
      .flatMap((name) => [0, 15, 16, 31].map((register) => ({ spec, name, register }))),
  );
  const wrong = cases.filter(({ spec, name, register }) => {
    const { start } = spec.fields[name].pieces.at(-1);
    const operand = (register & 15) * weight(start + 3) + (register >> 4) * weight(rxbBitAt[start]);
    const { [name]: decoded, ...others } = decode(builtInInstructions.encode(spec) + operand).fields;
    return decoded !== register || Object.values(others).some((value) => value !== 0);
  });
  t.ok(cases.length > 1000);
  t.strictSame(wrong, []);
});

t.test('immediates, displacements and offsets are signed where the architecture says', async (t) => {
  t.equal(fieldsOf('a71affff').I2, -1, 'AHI');
  t.equal(fieldsOf('ec18ffff0042').I2, -1, 'LOCHI');
  t.equal(fieldsOf('c21fffffffff').I2, 0xffffffff, 'CLFI');
  t.equal(fieldsOf('c01bffffffff').I2, 0xffffffff, 'NILF');
  t.equal(fieldsOf('c01080000000').RI2, -0x80000000, 'LARL');
  t.equal(fieldsOf('e31023458104').D2, 0x81345 - 0x100000, 'LG');
  t.equal(fieldsOf('58102fff').D2, 0xfff, 'L');
});

t.test('only the opcode identifies an instruction', async (t) => {
  t.equal(decode(bitsOf('b904ff12')).spec, instructionNamed('lgr'));
  t.strictSame(fieldsOf('b904ff12'), { R1: 1, R2: 2 });
  for (const hex of ['0000', 'b9ff0000', 'e300000000ff']) t.equal(decode(bitsOf(hex)), undefined);
});

t.test('masks that later facilities added are fields of the old row', async (t) => {
  t.has(decode(bitsOf('b3945412')), { spec: { mnemonic: 'cefbr', facility: 'base' }, fields: { M3: 5, M4: 4 } });
  t.equal(fieldsOf('b9e18012').M3, 8, 'POPCNT');
});

t.test('the size is the element size of a vector instruction, and otherwise zero', async (t) => {
  t.equal(decode(bitsOf('e712300020f3')).size, 2, 'VAF');
  t.equal(decode(bitsOf('e7123300408f')).size, 3, 'VFMADB');
  t.equal(decode(bitsOf('e71020003007')).size, 0, 'the boundary of VLBB is no size');
});

t.test('the first byte gives the length and the place of the rest of the opcode', async (t) => {
  t.strictSame([0x00, 0x3f, 0x40, 0xbf, 0xc0, 0xff].map(instructionLength), [2, 2, 4, 4, 6, 6]);
  t.equal(opcodeExtension(0x1a), undefined);
  t.strictSame(opcodeExtension(0xa7), { start: 12, length: 4 });
  t.strictSame(opcodeExtension(0xb9), { start: 8, length: 8 });
  t.strictSame(opcodeExtension(0xe3), { start: 40, length: 8 });
  t.equal(bitsAt(Uint8Array.of(0xff, 0x1a, 0x12, 0x99), 1), 0x1a1200000000, 'the next instruction is left out');
  t.equal(bitsAt(Uint8Array.of(0xe3, 0x12), 0), 0xe31200000000, 'missing bytes are zeros');
});

t.test('models inherit facilities, which know their first model and their bits', async (t) => {
  const has = (model, facility) => models.find(({ name }) => name === model).facilities.includes(facility);
  t.strictSame([has('zEC12', 'vx'), has('z13', 'vx'), has('z16', 'vx')], [false, true, true]);
  t.has(
    facilities.find(({ name }) => name === 'vx'),
    { bits: [129], hardwareCapabilities: 2048, firstModel: 'z13' },
  );
});
