/** Judges the instruction rows, the disassembler and the assembler by GNU binutils. */
import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import t from 'tap';
import { assemble } from '#emu/isa/assembler/index.js';
import { disassemble, disassembleAt } from '#emu/isa/disassembler.js';
import { bytesOf, widthOf } from '#emu/isa/fields.js';
import { builtInLanguage } from '#emu/isa/language.js';
import { builtInInstructions, facilities, instructions, models } from '#emu/isa/tables.js';
import { hex, randomEncodings, randomFields, seededRandom, symbolize } from '#test/isa/encodings.js';
import { Binutils } from './binutils.js';

const ORIGIN = 0x10000;
const SEED = Number(process.env.SEED ?? 1);
const binutils = new Binutils(t.testdir());
const samples = new URL('assembly/', import.meta.url);

/** Spellings whose first model GNU as has otherwise. */
const MODEL_EXCEPTIONS = [
  {
    mnemonics: ['vfke', 'vfkh', 'vfkhe', 'wfke', 'wfkh', 'wfkhe'].flatMap((stem) => [`${stem}db`, `${stem}dbs`]),
    reason: 'GNU accepts them for z13, but the control that makes a comparison signal came with vector-enhancements 1',
  },
  {
    mnemonics: ['cu12', 'cu21', 'prno'],
    reason: 'GNU dates the present name, but the instruction is as old as CUTFU, CUUTF or PPNO',
  },
  {
    mnemonics: ['clclu'],
    reason: 'GNU has z990, but it is in extended-translation 2 with MVCLU, which GNU gives z900',
  },
];

/** Lists the differences, in a form that stays short when there are many. */
function expectNone(t, differences, total, what) {
  t.ok(total > 0, `${total} ${what}`);
  t.strictSame(differences.slice(0, 20), [], `${differences.length} differ`);
}

/** objdump 2.40 takes a base of zero in NOP for an omitted operand, and stops in mid-parenthesis. */
const repaired = (text) => text?.replace(/^(nop \d+\(%r\d+)$/, '$1,%r0)');

function compareWithObjdump(t, encodings) {
  const code = Buffer.concat(encodings.map(bytesOf));
  const listing = binutils.disassemble(code);
  const differences = [];
  let address = 0;
  for (const bits of encodings) {
    const [ours, gnu] = [disassemble(bits, address).text, repaired(listing.get(address))];
    if (ours !== gnu) differences.push({ bytes: hex(bytesOf(bits)), ours, gnu });
    address += bytesOf(bits).length;
  }
  expectNone(t, differences, encodings.length, 'encodings');
}

/** Each statement gets eight bytes, so that one difference does not hide the next. */
function compareWithAs(t, statements) {
  const source = statements.map((statement) => `${statement}\n.balign 8,0`).join('\n');
  const images = [assemble(source, { origin: ORIGIN }).bytes, binutils.assemble(source, ORIGIN)];
  const differences = statements.flatMap((statement, index) => {
    const [ours, gnu] = images.map((image) => hex(image.subarray(8 * index, 8 * index + 8)));
    return ours === gnu ? [] : { statement, ours, gnu };
  });
  expectNone(t, differences, statements.length, 'statements');
}

/** Random operands, as bare numbers. GNU as wants register pairs to be valid, which 0, 4, 8 and 12 always are. */
function randomOperands({ operands, required, presets = {} }, fields, random) {
  const value = (name) => {
    const count = 2 ** widthOf(fields[name]);
    if (/^R\d/.test(name)) return 4 * random(4);
    if (name.startsWith('L')) return 1 + random(count);
    if (name === 'I4' && name in presets) return random(64);
    return random(count) - (fields[name].signed ? count / 2 : 0);
  };
  return operands.slice(0, required + random(operands.length - required + 1)).map((operand) => {
    if (operand.kind === 'relative') return `.+${2 * value(operand.field)}`;
    if (operand.kind !== 'storage') return value(operand.field);
    return `${value(operand.displacement)}(${[operand.inner, operand.base].filter(Boolean).map(value)})`;
  });
}

const random = seededRandom(SEED);
const encodings = instructions.flatMap((spec) => randomEncodings(spec, random, { perRow: 40, perExtendedMnemonic: 4 }));

t.test('random encodings of every row disassemble as objdump does', async (t) => compareWithObjdump(t, encodings));

t.test('their text assembles back to the same bytes', async (t) => {
  const lines = encodings.map((bits) => disassemble(bits, 0, { symbolize }).text);
  const differences = lines.filter((text, index) => hex(assemble(text).bytes) !== hex(bytesOf(encodings[index])));
  expectNone(t, differences, lines.length, 'encodings');
});

t.test('every vector register operand decodes as objdump has it, at 0, 15, 16 and 31', async (t) => {
  const cases = instructions.flatMap((spec) =>
    Object.keys(spec.fields)
      .filter((name) => name.startsWith('V'))
      .flatMap((name) => [0, 15, 16, 31].map((register) => ({ ...randomFields(spec, random), [name]: register })))
      .map((fields) => builtInInstructions.encode(spec, fields)),
  );
  compareWithObjdump(t, cases);
});

t.test('an opcode has a row exactly when objdump knows it, and is otherwise shown as the same data', async (t) => {
  // Each candidate is padded with NOPRs, on which both listings get back in step.
  const slots = [];
  for (let first = 0; first < 256; first++) {
    const { start, length } = builtInInstructions.opcodeExtension(first) ?? { start: 8, length: 0 };
    for (let rest = 0; rest < 2 ** length; rest++) {
      const slot = Buffer.alloc(16, 0x07);
      slot.set(bytesOf(first * 2 ** 40 + rest * 2 ** (48 - start - length)));
      slots.push(slot);
    }
  }
  const code = Buffer.concat([...slots, Buffer.from([0xff, 0xff])]);
  const differences = [...binutils.disassemble(code)].flatMap(([address, gnu]) => {
    const ours = disassembleAt(code, address, address).text;
    return ours === repaired(gnu) ? [] : { bytes: hex(code.subarray(address, address + 6)), ours, gnu };
  });
  expectNone(t, differences, slots.length, 'opcodes');
});

t.test('the mnemonics are those that GNU as knows', async (t) => {
  t.strictSame(builtInLanguage.mnemonics.sort(), binutils.mnemonics().sort());
});

t.test('every mnemonic assembles as in GNU as', async (t) => {
  const statements = builtInLanguage.mnemonics.flatMap((mnemonic) => {
    const spelling = builtInLanguage.spellingNamed(mnemonic);
    return Array.from({ length: 8 }, () => `${mnemonic} ${randomOperands(spelling, spelling.spec.fields, random)}`);
  });
  compareWithAs(t, statements);
});

t.test('every format of .insn assembles as in GNU as', async (t) => {
  const statements = builtInLanguage.insnFormatNames.flatMap((name) => {
    const format = builtInLanguage.insnFormat(name);
    const opcode = { 2: '0x0100', 4: '0xb2000000', 6: '0xe70000000001' }[format.length];
    return Array.from(
      { length: 20 },
      () => `.insn ${[name, opcode, ...randomOperands(format, format.fields, random)]}`,
    );
  });
  compareWithAs(t, statements);
});

t.test('the first model of every mnemonic is the first that GNU as accepts it for', async (t) => {
  const { mnemonics } = builtInLanguage;
  // This GNU as knows z16 only by its other name.
  const refusals = models.map(({ name }) => binutils.refusals(mnemonics, name === 'z16' ? 'arch14' : name));
  const differing = mnemonics.filter((mnemonic, index) => {
    const { facility } = builtInLanguage.spellingNamed(mnemonic);
    const gnu = models[refusals.findIndex((errors) => !errors.get(index)?.startsWith('Unrecognized opcode'))];
    return facilities.find(({ name }) => name === facility).firstModel !== gnu.name;
  });
  t.strictSame(differing.sort(), MODEL_EXCEPTIONS.flatMap((exception) => exception.mnemonics).sort());
});

/** GNU as pads the last section to its alignment, and emu does not. */
function expectSameImage(t, source, what) {
  const ours = assemble(source, { origin: ORIGIN }).bytes;
  const gnu = binutils.assemble(source, ORIGIN);
  const rows = (bytes) => hex(bytes).match(/.{1,32}/g);
  t.strictSame(rows(ours), rows(gnu.subarray(0, ours.length)), what);
  t.match(hex(gnu.subarray(ours.length)), /^(00|07){0,15}$/, 'and only padding follows');
}

t.test('samples of directives and expressions give the image that as and ld do', async (t) => {
  const names = readdirSync(samples).filter((name) => name.endsWith('.s'));
  t.ok(names.length > 0);
  for (const name of names) expectSameImage(t, readFileSync(new URL(name, samples), 'utf8'), name);
});

t.test('the output of GCC gives the image that as and ld do', async (t) => {
  const program = fileURLToPath(new URL('freestanding.c', samples));
  for (const options of ['-O0 -march=z900', '-O2 -march=z196 -g', '-Os -march=zEC12 -fno-pie', '-O3 -march=z15']) {
    const args = [...options.split(' '), '-ffreestanding', '-fno-merge-constants', '-S', '-o', '-', program];
    expectSameImage(t, binutils.run('gcc', args).stdout, options);
  }
});
