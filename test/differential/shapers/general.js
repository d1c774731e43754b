/** Shapers give instructions operands that random ones would hardly ever be. These are for registers and branches. */
import { bytesOf } from '#emu/isa/fields.js';
import { builtInInstructions } from '#emu/isa/tables.js';
import { rowNamed } from '../rows.js';
import { TARGET } from '../state.js';
import { toBytes } from '../values.js';

/** For rows that make no sense once earlier instructions have changed their registers. */
export const ALONE = { alone: true };

/** The second-operand address is only a number. */
export function addressAsNumber(draft, value = draft.values.integer(64)) {
  const { random, row } = draft;
  if (value >= 0x1000n || random.chance(0.5)) return draft.point(2, value);
  Object.assign(draft.fields, { B2: 0, D2: Number(value) }, 'X2' in row.spec.fields && { X2: 0 });
  draft.addresses[2] = value;
}

/** `value` fills the pair if it is of 128 bits, or else the low words of the pair. */
function fillPair(draft, name, value, bits) {
  const even = draft.choosePair(name);
  const half = BigInt(bits / 2);
  const set = (number, part) => (bits === 128 ? draft.setGeneral(number, part) : draft.setLow(number, part));
  set(even, value >> half);
  set(even + 1, value);
}

function divide(draft) {
  const { values, random, row } = draft;
  const bits = row.mnemonic.includes('g') ? 128 : 64;
  const single = row.mnemonic.startsWith('ds') || draft.plain || random.chance(0.5);
  const low = values.integer(bits / 2);
  const extended = row.mnemonic.startsWith('dl') ? low : BigInt.asIntN(bits / 2, low);
  fillPair(draft, 'R1', single ? extended : values.integer(bits), bits);
}

function compareAndSwap(draft) {
  const { values, random, row } = draft;
  const bits = 32 * (row.mnemonic.startsWith('cd') ? 2 : 1) * (row.mnemonic.endsWith('g') ? 2 : 1);
  const old = values.integer(bits);
  if (row.mnemonic.startsWith('cd')) {
    fillPair(draft, 'R1', old, bits);
    fillPair(draft, 'R3', values.integer(bits), bits);
  } else {
    const number = draft.choose('R1', draft.freeRegister(draft.operandRegisters));
    draft[bits === 64 ? 'setGeneral' : 'setLow'](number, old);
  }
  draft.operand(2, toBytes(random.chance(0.5) ? old : old ^ (1n << BigInt(random.below(bits))), bits / 8), bits / 8);
}

function compareAndSwapAndStore(draft) {
  const { random, values } = draft;
  const [functionCode, storeCode] = [random.below(draft.rarely(0.1) ? 4 : 3), random.below(draft.rarely(0.1) ? 6 : 5)];
  const [size, old] = [4 << functionCode, values.integer(128)];
  const list = draft.place(32, 16);
  draft.setLow(0, (storeCode << 8) | functionCode);
  draft.setGeneral(1, list);
  draft.store(list, random.bytes(32));
  fillPair(draft, 'R3', old, 128);
  const expected = toBytes(size === 16 ? old : old >> 64n, size);
  draft.operand(1, random.chance(0.6) ? expected : random.bytes(size), size);
  draft.operand(2, random.bytes(16), 16);
}

function branchToRegister(draft) {
  const number = draft.choose('R2', draft.random.below(16));
  draft.setGeneral(number, draft.branchTarget() + Number(draft.rarely(0.03)));
}

/** In these the last bit of the address asks for 64-bit mode. */
function branchAndSetMode(draft) {
  draft.setGeneral(draft.choose('R2', draft.random.below(16)), draft.branchTarget() + 1);
}

function branchOnIndex(draft) {
  const { random, values, row } = draft;
  const bits = row.mnemonic.endsWith('g') ? 64 : 32;
  const set = (number, value) => draft[bits === 64 ? 'setGeneral' : 'setLow'](number, value);
  const [index, increment] = [values.integer(bits), values.integer(bits)];
  set(draft.choose('R1', random.below(16)), index);
  set(draft.choose('R3', random.below(16)), increment);
  set(
    draft.fields.R3 | 1,
    random.chance(0.6) ? index + increment + BigInt(random.between(-1, 1)) : values.integer(bits),
  );
}

/** Targets whose second byte is a length, a mask, an immediate or registers, and those that depend on where they are. */
function execute(draft) {
  const { random, values } = draft;

  const name = random.pick([
    'mvc',
    'clc',
    'xc',
    'tr',
    'oi',
    'tm',
    'icm',
    'agr',
    'lr',
    'larl',
    'brasl',
    'brc',
    'lgrl',
    'ex',
  ]);
  const base = draft.freeRegister();
  const data = draft.place(0x200, 8);
  const target = TARGET + Number(draft.rarely(0.04));
  draft.setGeneral(base, data);
  const destination = name === 'lgrl' ? data : draft.branchTarget();
  const { spec } = rowNamed(name);
  const wanted = { B1: base, B2: base, D1: random.below(8), D2: random.below(0x100), R1: random.below(16), R2: base };
  wanted.RI2 = Math.floor((destination - target) / 2);
  const fields = Object.fromEntries(Object.entries(wanted).filter(([field]) => field in spec.fields));
  draft.store(draft.point(2, target), Buffer.from(bytesOf(builtInInstructions.encode(spec, fields))));
  // In these formats the right half of the second byte is part of the opcode.
  const keepsOpcode = spec.format.startsWith('RI') || name === 'agr';
  const modifier = values.integer(64) & ~(name === 'agr' ? 0xffn : keepsOpcode ? 0x0fn : 0n);
  draft.setGeneral(draft.choose('R1', random.chance(0.15) ? 0 : draft.freeRegister()), modifier);
}

function compareUnderMask(draft) {
  const { random } = draft;
  const bytes = draft.values.elements('character', 8, 4).fill(0x61, 0, random.below(5));
  draft.operand(2, bytes);
  draft.setGeneral(
    draft.choose('R1', draft.freeRegister(draft.operandRegisters)),
    0x6161616161616161n ^ (random.bits(64) & random.pick([0n, 0x0300000003n, 0x80000000800000n])),
  );
}

export const generalShapers = [
  [
    /s[lr][al][kg]?|s[lr]d[al]|rllg?/,
    (draft) =>
      addressAsNumber(
        draft,
        draft.random.chance(0.7)
          ? BigInt(draft.random.pick([0, 1, 31, 32, 33, 63, draft.random.below(64)]))
          : undefined,
      ),
  ],
  [/lae?y?|lcbb|ecag/, (draft) => addressAsNumber(draft)],
  [/lcbb/, (draft) => draft.chooseAmong('M3', [0, 1, 2, 3, 4, 5, 6])],
  [/s[lr]d[al]|m|mr|mfy|mlr?/, (draft) => fillPair(draft, 'R1', draft.values.integer(64), 64)],
  [
    /mg|mgrk|mlgr?|flogr|lpq|stpq/,
    (draft) => fillPair(draft, 'R1', (draft.values.integer(64) << 64n) | draft.values.integer(64), 128),
  ],
  [/dr?|dlg?r?|dsgf?r?/, divide],
  [/cd?s[yg]?/, compareAndSwap],
  [/csst/, compareAndSwapAndStore, ALONE],
  [/lpdg?/, (draft) => draft.choosePair('R3')],
  [
    /(l|st)a?m[ygh]?/,
    (draft) => draft.operand(2, draft.random.bytes(128), draft.row.mnemonic.includes('a') ? 4 : 1),
    ALONE,
  ],
  [/clm[yh]?/, compareUnderMask],
  [/popcnt/, (draft) => draft.chooseAmong('M3', [0, 8])],
  [/b(c|al|as|ct|ctg)r/, branchToRegister],
  [/bassm|bsm/, branchAndSetMode],
  [/bic/, (draft) => draft.operand(2, toBytes(BigInt(draft.branchTarget()), 8))],
  [/bx(h|le)g?/, (draft) => draft.point(2, draft.branchTarget())],
  [/br?x(h|le?)g?/, branchOnIndex],
  [/ex|exrl/, execute],
  [/mc/, (draft) => draft.chooseAmong('I2', [0, 1, 15])],
  [/stfle/, (draft) => draft.setLow(0, draft.random.below(5)), ALONE],
  [/ectg/, (draft) => draft.setGeneral(draft.choose('R3', draft.freeRegister()), draft.place(8)), ALONE],
  [/spm/, () => {}, ALONE],
];
