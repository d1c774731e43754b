/** Evaluates expressions as the GNU assembler does: in 64 bits, and with its precedence, which is not C's. */
import { StatementError, type Position } from './assembly-error.js';
import { unescape, type Scanner } from './scanner.js';

export interface Value {
  readonly number: bigint;
  /** A label, or a label with an offset. As a branch target it is a place, where a plain number is a distance. */
  readonly isAddress: boolean;
  /** It depends on a symbol that has no value, so its number is a stand-in and no check applies. */
  readonly isUnknown?: boolean;
}

export const constant = (number: bigint): Value => ({ number, isAddress: false });

export interface Scope {
  /** `name` is a symbol, `.`, or a reference to a local label, such as `1b`. */
  valueOf(name: string, position: Position): Value;
  /** The address of a doubleword that holds a symbol's value. */
  offsetTableEntry(name: string, position: Position): Value;
}

type Operator = readonly [precedence: number, apply: (left: bigint, right: bigint) => bigint];

const truth = (holds: boolean): bigint => (holds ? -1n : 0n);
const shiftsOut = (count: bigint): boolean => count < 0n || count > 63n;

const OPERATORS: Readonly<Record<string, Operator>> = {
  '*': [6, (left, right) => left * right],
  '/': [6, (left, right) => left / right],
  '%': [6, (left, right) => left % right],
  '<<': [6, (left, right) => (shiftsOut(right) ? 0n : left << right)],
  '>>': [6, (left, right) => (shiftsOut(right) ? 0n : BigInt.asUintN(64, left) >> right)],
  '|': [5, (left, right) => left | right],
  '&': [5, (left, right) => left & right],
  '^': [5, (left, right) => left ^ right],
  '!': [5, (left, right) => left | ~right],
  '+': [4, (left, right) => left + right],
  '-': [4, (left, right) => left - right],
  '==': [3, (left, right) => truth(left === right)],
  '!=': [3, (left, right) => truth(left !== right)],
  '<>': [3, (left, right) => truth(left !== right)],
  '<': [3, (left, right) => truth(left < right)],
  '<=': [3, (left, right) => truth(left <= right)],
  '>': [3, (left, right) => truth(left > right)],
  '>=': [3, (left, right) => truth(left >= right)],
  '&&': [2, (left, right) => BigInt(left !== 0n && right !== 0n)],
  '||': [1, (left, right) => BigInt(left !== 0n || right !== 0n)],
};

const OPERATOR = /<<|>>|[=!<>]=|<>|&&|\|\||[-+*/%|&^!<>]/y;
const MAXIMUM_NESTING = 200;

/** `name` has no `%`. */
export function registerNumber(name: string): bigint | undefined {
  const lower = name.toLowerCase();
  if (lower === 'sp') return 15n;
  if (lower === 'lit') return 13n;
  return /^([rfac](\d|1[0-5])|v([12]?\d|3[01]))$/.test(lower) ? BigInt(lower.slice(1)) : undefined;
}

function parseNumber(text: string, position: Position): bigint {
  if (/^0[0-7]+$/.test(text)) return BigInt(`0o${text}`);
  if (/^(0|[1-9]\d*|0x[0-9a-f]+|0b[01]+)$/i.test(text)) return BigInt(text);
  throw new StatementError(position, `'${text}' is not a number`);
}

function readSymbol(scanner: Scanner, scope: Scope): Value {
  const { position } = scanner;
  const name = scanner.name('an expression');
  const modifier = scanner.match(/@\w+/y);
  // With no linker, a call through the procedure linkage table goes straight to the symbol.
  if (modifier === undefined || modifier.toUpperCase() === '@PLT') return scope.valueOf(name, position);
  if (modifier.toUpperCase() === '@GOTENT') return scope.offsetTableEntry(name, position);
  throw new StatementError(position, `${modifier} needs a linker; only @PLT and @GOTENT work in a flat image`);
}

function readOperand(scanner: Scanner, scope: Scope, depth: number): Value {
  const { position } = scanner;
  if (depth > MAXIMUM_NESTING) throw new StatementError(position, 'the expression is nested too deeply');

  const digits = scanner.match(/\d\w*/y);
  if (digits)
    return /^\d+[bf]$/.test(digits) ? scope.valueOf(digits, position) : constant(parseNumber(digits, position));

  const register = scanner.match(/%\w*/y);
  if (register) {
    const number = /^%\d+$/.test(register) ? BigInt(register.slice(1)) : registerNumber(register.slice(1));
    if (number === undefined) throw new StatementError(position, `there is no register ${register}`);
    return constant(number);
  }

  const character = scanner.match(/'(?:\\[0-7]{1,3}|\\x[0-9a-fA-F]+|\\.|[^])'?/uy);
  if (character) return constant(BigInt(unescape(character.slice(1))[0] ?? 0));

  if (scanner.accept('(')) {
    const value = readOperation(scanner, scope, 0, depth + 1);
    scanner.expect(')');
    return value;
  }

  const prefix = scanner.match(/[-+~!]/y);
  if (prefix === undefined) return readSymbol(scanner, scope);
  const value = readOperand(scanner, scope, depth + 1);
  if (prefix === '+') return value;
  const number = prefix === '-' ? -value.number : prefix === '~' ? ~value.number : BigInt(value.number === 0n);
  return { ...value, number };
}

function readOperation(scanner: Scanner, scope: Scope, above: number, depth: number): Value {
  let left = readOperand(scanner, scope, depth);
  for (let sign = scanner.peek(OPERATOR); sign && OPERATORS[sign][0] > above; sign = scanner.peek(OPERATOR)) {
    const { position } = scanner;
    const [precedence, apply] = OPERATORS[sign];
    scanner.expect(sign);
    const right = readOperation(scanner, scope, precedence, depth);
    const isUnknown = left.isUnknown || right.isUnknown;
    if (!isUnknown && '/%'.includes(sign) && right.number === 0n)
      throw new StatementError(position, 'division by zero');
    left = {
      number: isUnknown
        ? 0n
        : BigInt.asIntN(64, apply(BigInt.asIntN(64, left.number), BigInt.asIntN(64, right.number))),
      isAddress: '+-'.includes(sign) && left.isAddress !== right.isAddress,
      isUnknown,
    };
  }
  return left;
}

/** A lone number keeps all its bits, for `.octa`. */
export function readExpression(scanner: Scanner, scope: Scope): Value {
  return readOperation(scanner, scope, 0, 0);
}

/** Reads an expression that must lie in a range. `what` names it in the error. */
export function readInteger(scanner: Scanner, scope: Scope, what: string, least: number, greatest: number): number {
  const { position } = scanner;
  const value = readExpression(scanner, scope);
  if (value.isUnknown) return Math.max(least, 0);
  const number = value.number < 2n ** 64n ? BigInt.asIntN(64, value.number) : value.number;
  if (number < least || number > greatest) {
    throw new StatementError(position, `${what} must be from ${least} to ${greatest}, but is ${number}`);
  }
  return Number(number);
}
