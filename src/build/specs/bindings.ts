/** Parses the `operands` column: `role[,role...]=source[:type]`, separated by spaces. */
import type { InstructionSpec, OperandBinding, OperandSource } from '../../isa/instruction.js';

type Fields = InstructionSpec['fields'];

function addressOf(operand: string, fields: Fields): OperandSource {
  if (`RI${operand}` in fields) return { kind: 'relative', field: `RI${operand}` };
  if (!(`B${operand}` in fields)) throw new RangeError(`operand ${operand} is neither in storage nor relative`);
  const index = [`X${operand}`, `V${operand}`].find((name) => name in fields);
  return { kind: 'storage', base: `B${operand}`, displacement: `D${operand}`, index };
}

function parseSource(text: string, fields: Fields): OperandSource {
  if (/^@\d$/.test(text)) return addressOf(text[1], fields);
  if (/^-?\d+$|^0x[0-9a-f]+$/i.test(text)) return { kind: 'literal', value: Number(text) };
  if (/^[a-z][\w-]*$/.test(text)) return { kind: 'literal', value: text };
  if (Object.hasOwn(fields, text)) return { kind: 'field', field: text };
  throw new RangeError(`'${text}' is not a literal or one of this row's fields (${Object.keys(fields).join(', ')})`);
}

export function parseBindings(cell: string, fields: Fields): OperandBinding[] {
  const bindings: OperandBinding[] = [];
  for (const text of cell.match(/\S+/g) ?? []) {
    const parts = /^(\w+(?:,\w+)*)=([^:]+)(?::(.+))?$/.exec(text);
    if (!parts) throw new RangeError(`'${text}' is not of the form role=source:type`);
    const [, roles, source, type] = parts;
    for (const role of roles.split(',')) {
      if (bindings.some((binding) => binding.role === role)) throw new RangeError(`the role ${role} is given twice`);
      bindings.push({ role, source: parseSource(source, fields), type });
    }
  }
  return bindings;
}
