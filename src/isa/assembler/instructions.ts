/** Encodes instructions, from a mnemonic or from `.insn`. */
import { bytesOf, readField, widthOf, writeField } from '../fields.js';
import type { Field } from '../instruction.js';
import type { Operands, Spelling } from '../language.js';
import { suggestion } from '../nearest-name.js';
import { describeOperands, type SyntaxOperand } from '../syntax.js';
import { StatementError } from './assembly-error.js';
import { readExpression, readInteger } from './expressions.js';
import { bigEndianBytes, type Directive, type Pass } from './pass.js';
import type { Scanner } from './scanner.js';

/** Reads operands into the fields of one instruction. */
class OperandReader {
  constructor(
    private readonly scanner: Scanner,
    private readonly pass: Pass,
    private readonly fields: Readonly<Record<string, Field>>,
    public bits: number,
  ) {}

  readAll(mnemonic: string, syntax: Operands): void {
    const { scanner } = this;
    const miscounted = (problem: string) =>
      new StatementError(scanner.position, `${problem}: ${mnemonic} takes ${describeOperands(syntax) || 'none'}`);
    for (const [index, operand] of syntax.operands.entries()) {
      if (scanner.atEnd && index >= syntax.required) return;
      if (scanner.atEnd) throw miscounted('too few operands');
      if (index > 0) scanner.expect(',');
      this.#read(operand);
    }
    if (!scanner.atEnd && (syntax.operands.length === 0 || scanner.peek(/,/y))) throw miscounted('too many operands');
    scanner.expectEnd();
  }

  #read(operand: SyntaxOperand): void {
    if (operand.kind === 'storage') this.#storage(operand);
    else if (operand.kind === 'register') this.#register(operand.field);
    else if (operand.kind === 'relative') this.#relative(operand.field);
    else this.#number(operand.field, operand.field.startsWith('M') ? 'the mask' : 'the immediate');
  }

  #storage({ displacement, inner, base }: SyntaxOperand & { kind: 'storage' }): void {
    const { scanner } = this;
    if (scanner.peek(/\(\s*[%,]/y)) {
      throw new StatementError(scanner.position, "the displacement is missing: write 0 before the '('");
    }
    this.#number(displacement, 'the displacement');
    const hasLength = inner?.startsWith('L');
    if (!scanner.accept('(')) {
      if (hasLength) throw scanner.expected('a length and a base register in parentheses');
      return;
    }
    const hasComma = scanner.peek(/(?:[^(),]|\([^()]*\))*,/y) !== undefined;
    if (inner && hasLength) {
      if (!hasComma && scanner.peek(/%/y)) throw scanner.expected('a length before the base register');
      this.#set(inner, readInteger(scanner, this.pass, 'the length', 1, 2 ** widthOf(this.fields[inner])) - 1);
      if (scanner.accept(',')) this.#register(base);
    } else {
      if (hasComma && !inner) throw new StatementError(scanner.position, 'this operand takes a base register only');
      if (hasComma && inner && !scanner.accept(',')) {
        this.#register(inner);
        scanner.expect(',');
      }
      this.#register(base);
    }
    scanner.expect(')');
  }

  #register(name: string): void {
    const greatest = 2 ** widthOf(this.fields[name]) - 1;
    this.#set(name, readInteger(this.scanner, this.pass.registerScope, 'the register', 0, greatest));
  }

  #number(name: string, what: string): void {
    const count = 2 ** widthOf(this.fields[name]);
    const least = this.fields[name].signed ? -count / 2 : 0;
    this.#set(name, readInteger(this.scanner, this.pass, what, least, least + count - 1));
  }

  #relative(name: string): void {
    const { position } = this.scanner;
    const target = readExpression(this.scanner, this.pass);
    if (target.isUnknown) return;
    const distance = BigInt.asIntN(64, target.number - (target.isAddress ? this.pass.here.number : 0n));
    const reach = 2 ** widthOf(this.fields[name]);
    if (distance < -reach || distance >= reach) {
      throw new StatementError(
        position,
        `the target is ${distance} bytes away; the reach is ${-reach} to ${reach - 2}`,
      );
    }
    if (distance % 2n !== 0n) {
      throw new StatementError(position, 'the target is an odd number of bytes away; put .balign 2 before it');
    }
    this.#set(name, Number(distance / 2n));
  }

  /** Bits that the mnemonic or the opcode of `.insn` has already set stay set. */
  #set(name: string, value: number): void {
    const field = this.fields[name];
    this.bits = writeField(this.bits, field, readField(this.bits, field) | value);
  }
}

export function assembleInstruction(spelling: Spelling, scanner: Scanner, pass: Pass): void {
  const { spec, presets } = spelling;
  const { position } = scanner;
  const reader = new OperandReader(scanner, pass, spec.fields, pass.language.instructions.encode(spec));
  const presetEntries = Object.entries(presets);
  for (const [name, preset] of presetEntries) {
    if (typeof preset === 'number') reader.bits = writeField(reader.bits, spec.fields[name], preset);
  }
  // A faulty instruction still takes its room, so that later addresses and errors are right.
  pass.attempt(() => reader.readAll(spelling.mnemonic, spelling));
  let { bits } = reader;
  for (const [name, preset] of presetEntries) {
    if (typeof preset === 'string') bits = writeField(bits, spec.fields[name], readField(bits, spec.fields[preset]));
  }
  pass.emitInstruction(position, bytesOf(bits));
}

/** `.insn format,opcode,operands`. The opcode is the whole instruction, with zeros for its operands. */
export const insn: Directive = (scanner, pass) => {
  const { position } = scanner;
  const name = scanner.name('a format');
  const format = pass.language.insnFormat(name.toLowerCase());
  if (!format) {
    throw new StatementError(position, `unknown format '${name}'${suggestion(name, pass.language.insnFormatNames)}`);
  }
  scanner.expect(',');
  const padding = 256 ** (6 - format.length);
  const opcode = readInteger(scanner, pass, 'the opcode', 0, 256 ** format.length - 1);
  const reader = new OperandReader(scanner, pass, format.fields, opcode * padding);
  pass.attempt(() => {
    if (format.operands.length > 0 && !scanner.atEnd) scanner.expect(',');
    reader.readAll(`the ${name} format`, format);
  });
  scanner.rest();
  pass.emitInstruction(position, bigEndianBytes(BigInt(reader.bits / padding), format.length));
};
