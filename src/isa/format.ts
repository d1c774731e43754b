/** Instruction formats, and the layout that a format and a syntax give an instruction. */
import { instructionLength } from './fields.js';
import type { BitRange, Field } from './instruction.js';
import { fieldsOf, type Syntax } from './syntax.js';
import type { Layout } from './table-file.js';

export interface Format {
  readonly name: string;
  readonly length: 2 | 4 | 6;
  /** Where the opcode goes on after its first byte, if it does. */
  readonly opcodeExtension?: BitRange;
  readonly fields: Readonly<Record<string, Field>>;
}

export function layoutOf(format: Format, syntax: Syntax): Layout {
  const fields: Record<string, Field> = {};
  for (const name of [...syntax.operands.flatMap(fieldsOf), ...syntax.laterFields]) {
    if (!Object.hasOwn(format.fields, name)) throw new RangeError(`the ${format.name} format has no field ${name}`);
    const { pieces, signed } = format.fields[name];
    fields[name] = { pieces, signed: signed || syntax.signedFields.includes(name) };
  }
  return { format: format.name, length: format.length, fields, sizeField: syntax.sizeField };
}

/** Throws unless the opcode is one that the format can hold. */
export function checkOpcode(opcode: string, format: Format): void {
  const digits = 2 + (format.opcodeExtension?.length ?? 0) / 4;
  if (!/^[0-9A-F]+$/.test(opcode) || opcode.length !== digits) {
    throw new RangeError(`an opcode of the ${format.name} format is ${digits} upper-case hexadecimal digits`);
  }
  const length = instructionLength(parseInt(opcode.slice(0, 2), 16));
  if (length !== format.length) {
    throw new RangeError(`opcode ${opcode} makes ${length} bytes, but the ${format.name} format has ${format.length}`);
  }
}
