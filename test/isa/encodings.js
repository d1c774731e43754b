/** Seeded random encodings of the instruction rows. */
import { widthOf } from '#emu/isa/fields.js';
import { builtInLanguage } from '#emu/isa/language.js';
import { builtInInstructions } from '#emu/isa/tables.js';

/** Returns a function that gives integers from 0 to below its argument. */
export function seededRandom(seed) {
  let state = BigInt(seed);
  return (limit) => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(((state >> 16n) * BigInt(limit)) >> 48n);
  };
}

/** Zeros and extremes come often, since they are what changes an instruction's text. */
export function randomFields(spec, random) {
  const entries = Object.entries(spec.fields).map(([name, field]) => {
    const count = 2 ** widthOf(field);
    return [name, [0, 0, count - 1, count / 2, count / 2 - 1][random(12)] ?? random(count)];
  });
  return Object.fromEntries(entries);
}

/** Some encodings of a row with any field values, and some with the presets of each extended mnemonic. */
export function randomEncodings(spec, random, { perRow, perExtendedMnemonic }) {
  return builtInLanguage.spellingsOf(spec).flatMap(({ presets }, position) =>
    Array.from({ length: position === 0 ? perRow : perExtendedMnemonic }, () => {
      const fields = randomFields(spec, random);
      for (const [name, preset] of Object.entries(presets)) fields[name] = fields[preset] ?? preset;
      return builtInInstructions.encode(spec, fields);
    }),
  );
}

/** At address zero, this writes a target in the form that assembles back. */
export const symbolize = (target) => `.+${BigInt.asIntN(64, target)}`;

export const hex = (bytes) => Buffer.from(bytes).toString('hex');
