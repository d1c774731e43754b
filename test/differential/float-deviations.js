/** The floating-point entries of deviations.js. test/semantics/float/ holds emu to the architecture in these cases. */
import { ALL_FIELDS } from './state.js';

const SIGFPE = 8;
const [INVALID, UNDERFLOW, INEXACT] = [0x80, 0x10, 0x08];
const SIMULATED = 3;
const [SINGLE_ELEMENT, SUPPRESS_INEXACT] = [8, 4];
const [SHORT, EXTENDED] = [2, 4];

const SCALAR = /[a-z]+[edxfg]br?/;
const VECTOR = /vf(a|s|m|d|sq|n?m[as]|max|min|ce|che?|i)|wf[ck]|vlde|vled|vcdl?g|vcl?gd/;
const RESULT_FIELDS = ALL_FIELDS.filter((name) => /^([rv]\d|cc|fpc)/.test(name));

const trapCode = ({ after }) => (after.number('signal') === SIGFPE ? (after.number('fpc') >> 8) & 0xff : 0);
const wholeTarget = ({ fields }) => [`v${fields.V1}.left`, `v${fields.V1}.right`];
const rightOfTarget = ({ fields }) => [`v${fields.V1}.right`];
const target = ({ fields }) => [`v${fields.R1}.left`];

const EXPONENT_BITS = { 32: 8, 64: 11, 128: 15 };
const WIDTHS = { e: 32, d: 64, x: 128 };

/** Takes a number, or the start of an extended one, as binary digits. */
function isNaNDigits(digits, bits) {
  const fractionStart = 1 + EXPONENT_BITS[bits];
  return !digits.slice(1, fractionStart).includes('0') && digits.slice(fractionStart).includes('1');
}

const digitsOf = (bytes) => [...bytes].map((byte) => byte.toString(2).padStart(8, '0')).join('');

/** The mnemonic gives the format. */
function holdsNaN(state, number, mnemonic) {
  const bits = WIDTHS[/([edx])br?$/.exec(mnemonic)[1]];
  const digits = [number, number | 2].map((half) => digitsOf(state.field(`v${half}.left`))).join('');
  return isNaNDigits(digits.slice(0, bits), bits);
}

function hasNaNElement(state, number, format) {
  const bits = 8 << format;
  if (!(bits in EXPONENT_BITS)) return false;
  const elements = digitsOf(state.vector(number)).match(new RegExp(`.{${bits}}`, 'g'));
  return elements.some((element) => isNaNDigits(element, bits));
}

const hasNaNSource = ({ mnemonic, fields, before }) => holdsNaN(before, fields.R2, mnemonic);

export const FLOAT_DEVIATIONS = [
  {
    mnemonics: SCALAR,
    when: (context) => trapCode(context) > 0 && trapCode(context) < 0x40,
    ignore: (context) => (trapCode(context) === UNDERFLOW ? ALL_FIELDS : RESULT_FIELDS),
    inSequences: true,
    reason:
      'A trapped overflow, underflow or inexact result completes the instruction, and its code tells how it was ' +
      'rounded. QEMU suppresses it, and misses an underflow that is exact.',
  },
  {
    mnemonics: /cl?[fg][edx]br/,
    when: (context) => trapCode(context) === INVALID,
    ignore: ['fpc', 'signalCode'],
    inSequences: true,
    reason: 'QEMU adds the inexact bit to the code of a trapped invalid conversion.',
  },
  {
    mnemonics: /cl?[fg][edx]br/,
    when: hasNaNSource,
    ignore: ({ after }) => (after.completed ? ['fpc'] : ALL_FIELDS),
    reason:
      'Converting a NaN is inexact as well as invalid, as for any number out of range. QEMU finds it only invalid.',
  },
  {
    mnemonics: /vcl?gd/,
    when: ({ fields, before }) => hasNaNElement(before, fields.V2, fields.M3),
    ignore: ['fpc'],
    reason: 'The same.',
  },
  { mnemonics: /mdebr?|mxdbr?/, reason: 'QEMU reads the first operand in the format of the result.' },
  {
    mnemonics: /m[as][ed]br?/,
    when: ({ mnemonic, fields, after }) => holdsNaN(after, fields.R1, mnemonic),
    ignore: target,
    reason: 'QEMU chooses among NaNs in another order.',
  },
  {
    mnemonics: /vfn?m[as]/,
    when: ({ fields, after }) => hasNaNElement(after, fields.V1, fields.M6),
    ignore: wholeTarget,
    reason: 'The same.',
  },
  {
    mnemonics: /m[as][ed]br?/,
    when: ({ mnemonic, fields, before }) => holdsNaN(before, fields.R1, mnemonic),
    ignore: ({ after }) => (after.completed ? ['fpc'] : ALL_FIELDS),
    reason: 'Zero times infinity is invalid even if a NaN is added to it. QEMU passes the NaN on.',
  },
  {
    mnemonics: /vfn?m[as]/,
    when: ({ fields, before }) => hasNaNElement(before, fields.V4, fields.M6),
    ignore: ['fpc'],
    reason: 'The same.',
  },
  {
    mnemonics: /sfasr|lfas/,
    when: (context) => trapCode(context) > (INEXACT | SIMULATED) && trapCode(context) & INEXACT,
    ignore: ['fpc'],
    reason:
      'The code of a simulated overflow or underflow shows the inexact flag. QEMU shows it only if it is enabled.',
  },
  {
    mnemonics: /lt[edx]br/,
    when: hasNaNSource,
    reason: 'A signalling NaN is invalid and is made quiet. QEMU copies it.',
  },
  {
    mnemonics: /l[de]xbr/,
    when: ({ fields }) => fields.R1 & 2,
    inSequences: true,
    reason: 'The first operand must name a register pair, where a scaled result would go. QEMU does not check.',
  },
  {
    mnemonics: /sfasr/,
    when: ({ fields, before }) => before.general(fields.R1) >> 32n !== 0n,
    reason: 'QEMU takes all 64 bits of the register, and aborts.',
  },
  {
    mnemonics: VECTOR,
    when: (context) => trapCode(context) > 0,
    inSequences: true,
    reason: 'QEMU aborts on a vector-processing exception.',
  },
  {
    mnemonics: /vfnm[as]/,
    when: ({ before }) => [2, 3].includes(before.number('fpc') & 7),
    reason: 'The rounded result is negated. QEMU negates first, which matters when rounding up or down.',
  },
  {
    mnemonics: /vfi|vled|vcdl?g|vcl?gd/,
    when: ({ fields, after }) => fields.M4 & SUPPRESS_INEXACT && !(after.number('fpc') & (INEXACT << 16)),
    ignore: ['fpc'],
    reason: 'QEMU sets the inexact flag although the instruction suppresses that exception.',
  },
  ...[
    [/vftci/, 'M4', 'M5'],
    [/vfpso/, 'M3', 'M4'],
  ].map(([mnemonics, format, controls]) => ({
    mnemonics,
    when: ({ fields }) => fields[controls] & SINGLE_ELEMENT && fields[format] !== EXTENDED,
    ignore: (context) => (context.fields[format] === SHORT ? wholeTarget(context) : rightOfTarget(context)),
    reason: 'Elements without a result are unpredictable. emu zeroes them, and QEMU leaves them.',
  })),
  { mnemonics: /vled/, when: ({ fields }) => fields.M3 === EXTENDED, ignore: rightOfTarget, reason: 'The same.' },
];
