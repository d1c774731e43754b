import t from 'tap';
import { assemble } from '#emu/isa/assembler/index.js';
import { bitsAt, decode } from '#emu/isa/decoder.js';
import { disassemble, disassembleAt } from '#emu/isa/disassembler.js';
import { bytesOf } from '#emu/isa/fields.js';
import { builtInLanguage } from '#emu/isa/language.js';
import { instructions } from '#emu/isa/tables.js';
import { hex, randomEncodings, seededRandom, symbolize } from './encodings.js';

const bitsOf = (digits) => bitsAt(Buffer.from(digits, 'hex'), 0);
const textOf = (digits, options) => disassemble(bitsOf(digits), 0x1000, options).text;

t.test('instructions read as in objdump, under the mnemonic that says most', async (t) => {
  const expected = {
    e72050000806: 'vl %v18,0(%r5)',
    e72050004806: 'vl %v18,0(%r5),4',
    e78200000c56: 'vlr %v24,%v18',
    e71100000421: 'vlgvb %r1,%v17,0',
    e60320001135: 'vlrl %v17,0(%r2),3',
    e71230700082: 'vfaezbs %v1,%v2,%v3,4',
    e312fff8ff04: 'lg %r1,-8(%r2,%r15)',
    d2ff10002008: 'mvc 0(256,%r1),8(%r2)',
    '07fe': 'br %r14',
    a774fffe: 'jne 0xffc',
    b3940012: 'cefbr %f1,%r2',
    b3945012: 'cefbra %f1,5,%r2,0',
    ec1220bf0055: 'risbgz %r1,%r2,32,63,0',
    b2f80000: 'tend',
  };
  for (const [digits, text] of Object.entries(expected)) t.equal(textOf(digits), text);
  t.strictSame(disassemble(bitsOf('1a12'), 0n), { mnemonic: 'ar', operands: '%r1,%r2', text: 'ar %r1,%r2', length: 2 });
});

t.test('targets wrap at 64 bits, and a symbolizer may name them', async (t) => {
  t.equal(textOf('c0e580000000'), 'brasl %r14,0xffffffff00001000');
  const options = { symbolize: (target) => (target === 0x1008n ? 'done' : undefined) };
  t.equal(textOf('a7f40004', options), 'j done');
  t.equal(textOf('a7f40005', options), 'j 0x100a');
});

t.test('what is no instruction is data', async (t) => {
  t.equal(textOf('0000'), '.short 0x0000');
  t.equal(textOf('b904ff12'), '.long 0xb904ff12');
  t.equal(textOf('b904ff12', { ignoreUnusedBits: true }), 'lgr %r1,%r2');
  const bytes = Buffer.from('00011234e31200', 'hex');
  t.has(disassembleAt(bytes, 0, 0), { text: '.long 0x00011234', length: 4 });
  t.has(disassembleAt(bytes, 4, 4), { text: '.short 0xe312', length: 2 }, 'a truncated instruction');
  t.has(disassembleAt(bytes, 6, 6), { text: '.byte 0x00', length: 1 });
});

t.test('the text of every row and extended mnemonic assembles back to its bytes', async (t) => {
  const random = seededRandom(2);
  const encodings = instructions.flatMap((spec) =>
    randomEncodings(spec, random, { perRow: 3, perExtendedMnemonic: 1 }),
  );
  const lines = encodings.map((bits) => disassemble(bits, 0, { symbolize }).text);
  t.strictSame(
    lines.filter((text) => text.startsWith('.')),
    [],
  );
  t.strictSame(
    lines.filter((text, index) => hex(assemble(text).bytes) !== hex(bytesOf(encodings[index]))),
    [],
  );
});

t.test('an added instruction exists only in the language that has it', async (t) => {
  const definition = { mnemonic: 'gcd', opcode: 'B9FF', format: 'RRF-a', syntax: 'R1,R2,R3', facility: 'base' };
  const language = builtInLanguage.with(definition);
  t.equal(hex(assemble('gcd %r1,%r2,%r3', { language }).bytes), 'b9ff3012');
  t.equal(textOf('b9ff3012', { language }), 'gcd %r1,%r2,%r3');
  t.strictSame(language.instructions.decode(bitsOf('b9ff3012')).fields, { R1: 1, R2: 2, R3: 3 });
  t.equal(decode(bitsOf('b9ff3012')), undefined);
  t.throws(() => assemble('gcd %r1,%r2,%r3'), /unknown instruction 'gcd'/);

  t.throws(() => builtInLanguage.with({ ...definition, opcode: 'B904' }), /already that of lgr/);
  t.throws(() => builtInLanguage.with({ ...definition, mnemonic: 'jne' }), /already defined/);
  t.throws(() => builtInLanguage.with({ ...definition, opcode: 'A7FF' }), /must place the opcode alike/);
  t.throws(() => builtInLanguage.with({ ...definition, opcode: 'FFFF' }), /makes 6 bytes/);
});
