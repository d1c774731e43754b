/** Reads formats.yaml and insn-formats.table. */
import { z } from 'zod';
import { layoutOf, type Format } from '../../isa/format.js';
import type { BitRange, Field } from '../../isa/instruction.js';
import { parseSyntax } from '../../isa/syntax.js';
import type { LanguageFile } from '../../isa/table-file.js';
import { blaming, SpecError } from './spec-error.js';
import { readTable } from './table.js';
import { readEntries } from './yaml-file.js';

const position = z.string().regex(/^(signed )?\d+(-\d+)?( \d+(-\d+)?)*$/, 'expected bit ranges, such as 36 8-11');
const shape = z.object({ length: z.literal([2, 4, 6]), opcode: position }).catchall(position);

function parseField(text: string, instructionLength: number): Field {
  const pieces = [...text.matchAll(/(\d+)(?:-(\d+))?/g)].map(([range, first, last = first]) => {
    if (Number(last) < Number(first) || Number(last) >= 8 * instructionLength) {
      throw new RangeError(`bits ${range} are not within ${instructionLength} bytes`);
    }
    return { start: Number(first), length: Number(last) - Number(first) + 1 };
  });
  return { pieces, signed: text.startsWith('signed') };
}

function extensionOf({ pieces: [first, second] }: Field): BitRange | undefined {
  return first.length > 8 ? { start: 8, length: first.length - 8 } : second;
}

export function readFormats(file: string): Map<string, Format> {
  const formats = readEntries(file, shape).map(({ name, value: { length, opcode, ...fields }, place }) =>
    blaming(place, () => ({
      name,
      length,
      opcodeExtension: extensionOf(parseField(opcode, length)),
      fields: Object.fromEntries(Object.entries(fields).map(([field, text]) => [field, parseField(text, length)])),
    })),
  );
  return new Map(formats.map((format) => [format.name, format]));
}

export function readInsnFormats(file: string, formats: ReadonlyMap<string, Format>): LanguageFile['insnFormats'] {
  return readTable(file, ['name', 'format', 'syntax']).map(({ place, cells }) => {
    const format = formats.get(cells.format);
    if (!format) throw new SpecError(place, `unknown format '${cells.format}'`);
    blaming(place, () => layoutOf(format, parseSyntax(cells.syntax)));
    return cells;
  });
}
