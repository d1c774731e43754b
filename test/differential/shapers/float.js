/** Shapers for floating point, scalar and vector. */
import { toBytes } from '../values.js';
import { addressAsNumber, ALONE } from './general.js';

const ROUNDING_METHODS = [0, 0, 1, 3, 4, 5, 6, 7];
const SINGLE = 8;
const SIGNALLING = 4;
const INEXACT_SUPPRESSED = 4;
const withSingle = (...masks) => masks.flatMap((mask) => [mask, mask | SINGLE]);

function controlValue(draft) {
  const value = draft.values.floatControl(!draft.plain);
  return BigInt(draft.rarely(0.15) ? (value ^ (1 << draft.random.below(32))) >>> 0 : value);
}

function rounding(draft) {
  draft.chooseAmong('M3', ROUNDING_METHODS);
  draft.chooseAmong('M4', [0, INEXACT_SUPPRESSED]);
}

/** `masks` gives the valid values of each field. The elements are floating-point numbers unless `kind` says otherwise. */
const vectorFloat =
  (formats, masks, kind = 'float') =>
  (draft) => {
    const { fields, row, values } = draft;
    const format = draft.chooseAmong(row.spec.sizeField, formats);
    // The extended format has only the single-element form.
    const mustBeSingle = (valid) => format === 4 && valid.includes(SINGLE) && valid.length % 2 === 0;
    for (const [name, valid] of Object.entries(masks)) {
      const isControl = name === Object.keys(masks)[0];
      draft.chooseAmong(name, isControl && mustBeSingle(valid) ? valid.filter((mask) => mask & SINGLE) : valid);
    }
    const bits = 8 << Math.max(2, Math.min(4, format));
    for (const name of ['V2', 'V3', 'V4', 'V1'])
      if (name in fields) draft.setVector(fields[name], values.elements(kind, bits));
  };

const ALL_FORMATS = [2, 3, 4];
const rounded = { M4: withSingle(0, INEXACT_SUPPRESSED), M5: ROUNDING_METHODS };

export const floatShapers = [
  [/fi[edx]br|l(ed|dx|ex)br|c[edx]l?[fg]br|cl?[fg][edx]br/, rounding],
  [/di[ed]br/, (draft) => draft.chooseAmong('M4', ROUNDING_METHODS)],
  [/tc[edx]b/, (draft) => addressAsNumber(draft, draft.random.bits(draft.random.pick([12, 12, 64])))],
  [
    /srnm[bt]?/,
    (draft) => addressAsNumber(draft, draft.rarely(0.3) ? undefined : BigInt(draft.random.pick([0, 1, 2, 3, 7]))),
  ],
  [/lfpc|lfas/, (draft) => draft.operand(2, toBytes(controlValue(draft), 4)), ALONE],
  [/sfpc/, (draft) => draft.setLow(draft.choose('R1', draft.random.below(16)), controlValue(draft)), ALONE],
  [/sfasr/, (draft) => draft.setGeneral(draft.choose('R1', draft.random.below(16)), controlValue(draft)), ALONE],
  [/vf[asmd]|vfn?m[as]/, vectorFloat(ALL_FORMATS, { M5: withSingle(0) })],
  [/vfsq/, vectorFloat(ALL_FORMATS, { M4: withSingle(0) })],
  [/vfmax|vfmin/, vectorFloat(ALL_FORMATS, { M5: withSingle(0), M6: [0, 1, 2, 3, 4, 8, 9, 10, 11, 12] })],
  [/wf[ck]/, vectorFloat(ALL_FORMATS, { M4: [0] })],
  [/vfc(e|h|he)/, vectorFloat(ALL_FORMATS, { M5: withSingle(0, SIGNALLING), M6: [0, 1] })],
  [/vftci/, vectorFloat(ALL_FORMATS, { M5: withSingle(0) })],
  [/vfpso/, vectorFloat(ALL_FORMATS, { M4: withSingle(0), M5: [0, 1, 2] })],
  [/vfi/, vectorFloat(ALL_FORMATS, rounded)],
  [/vlde/, vectorFloat([2, 3], { M4: withSingle(0) })],
  [/vled/, vectorFloat([3, 4], rounded)],
  [/vcl?gd/, vectorFloat([2, 3], rounded)],
  [/vcdl?g/, vectorFloat([2, 3], rounded, 'integer')],
];
