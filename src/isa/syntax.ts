/** The notation of the `syntax` column, which isa-specs/README.md describes. */

/** The letter that follows `%` in a register's name. */
export type RegisterFile = 'r' | 'f' | 'a' | 'c' | 'v';

export type SyntaxOperand =
  | { readonly kind: 'register'; readonly field: string; readonly file: RegisterFile }
  | { readonly kind: 'immediate' | 'relative'; readonly field: string }
  /** `inner` stands before the base: an index, a length, or a register that holds a length. */
  | { readonly kind: 'storage'; readonly displacement: string; readonly inner?: string; readonly base: string };

export interface Syntax {
  readonly operands: readonly SyntaxOperand[];
  /** How many operands must be written. The others default to zero. */
  readonly required: number;
  readonly signedFields: readonly string[];
  readonly sizeField?: string;
  /** Fields that a later facility added, and that only an extended mnemonic spells. */
  readonly laterFields: readonly string[];
}

function parseOperand(text: string): SyntaxOperand {
  const storage = /^(D\d)\((?:([XLRV]\d),)?(B\d)\)$/.exec(text);
  if (storage) return { kind: 'storage', displacement: storage[1], inner: storage[2], base: storage[3] };
  if (/^RI\d$/.test(text)) return { kind: 'relative', field: text };
  if (/^[IM]\d$/.test(text)) return { kind: 'immediate', field: text };
  if (/^V\d$/.test(text)) return { kind: 'register', field: text, file: 'v' };
  if (/^[RFAC]\d$/.test(text)) {
    return { kind: 'register', field: `R${text[1]}`, file: text[0].toLowerCase() as RegisterFile };
  }
  throw new RangeError(`'${text}' is not an operand of the syntax notation`);
}

/** Splits at the commas outside parentheses. */
const splitOperands = (text: string): string[] => (text === '' ? [] : text.split(/,(?![^(]*\))/));

export function parseSyntax(text: string): Syntax {
  const [written, ...laterFields] = text.split(/\s*\+/);
  const signedFields: string[] = [];
  let sizeField: string | undefined;
  const operands = splitOperands(written.replace(/[[\]]/g, '')).map((operand) => {
    const [name, mark] = operand.split(':');
    if (mark === 'signed' && name.startsWith('I')) signedFields.push(name);
    else if (mark === 'size' && name.startsWith('M')) sizeField = name;
    else if (mark !== undefined) throw new RangeError(`${name} cannot be marked ':${mark}'`);
    return parseOperand(name);
  });
  return { operands, required: splitOperands(written.split('[')[0]).length, signedFields, sizeField, laterFields };
}

export function fieldsOf(operand: SyntaxOperand): string[] {
  if (operand.kind !== 'storage') return [operand.field];
  return [operand.displacement, ...(operand.inner ? [operand.inner] : []), operand.base];
}

function describeOperand(operand: SyntaxOperand): string {
  if (operand.kind === 'register') return operand.file.toUpperCase() + operand.field.slice(1);
  if (operand.kind !== 'storage') return operand.field;
  return `${operand.displacement}(${fieldsOf(operand).slice(1).join(',')})`;
}

/** The operands as a manual would show them: `V1,D2(X2,B2)[,M3]`. */
export function describeOperands({ operands, required }: Pick<Syntax, 'operands' | 'required'>): string {
  const parts = operands.map(
    (operand, index) => `${index < required ? '' : '['}${index > 0 ? ',' : ''}${describeOperand(operand)}`,
  );
  return parts.join('') + ']'.repeat(operands.length - required);
}
