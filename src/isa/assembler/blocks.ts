/** Directives that enclose statements: how far they reach, and the conditions of `.if` and its kin. */
import { StatementError } from './assembly-error.js';
import { readExpression } from './expressions.js';
import type { Pass } from './pass.js';
import { Scanner } from './scanner.js';
import type { Statement } from './statements.js';

type Condition = (scanner: Scanner, pass: Pass) => boolean;

const numeric =
  (holds: (value: bigint) => boolean): Condition =>
  (scanner, pass) =>
    holds(BigInt.asIntN(64, readExpression(scanner, pass).number));

const not =
  (condition: Condition): Condition =>
  (scanner, pass) =>
    !condition(scanner, pass);

const isDefined: Condition = (scanner, pass) => pass.symbols.isDefined(scanner.name('a symbol'));
const isBlank: Condition = (scanner) => scanner.rest() === '';
const sameText: Condition = (scanner) => {
  const left = scanner.match(/[^,]*/y)?.trim();
  scanner.expect(',');
  return left === scanner.rest();
};

export const conditions: ReadonlyMap<string, Condition> = new Map([
  ['.if', numeric((value) => value !== 0n)],
  ['.ifne', numeric((value) => value !== 0n)],
  ['.ifeq', numeric((value) => value === 0n)],
  ['.iflt', numeric((value) => value < 0n)],
  ['.ifle', numeric((value) => value <= 0n)],
  ['.ifgt', numeric((value) => value > 0n)],
  ['.ifge', numeric((value) => value >= 0n)],
  ['.ifdef', isDefined],
  ['.ifndef', not(isDefined)],
  ['.ifb', isBlank],
  ['.ifnb', not(isBlank)],
  ['.ifc', sameText],
  ['.ifnc', not(sameText)],
]);

/** For each directive that opens a block, the one that closes it. */
export const closers: ReadonlyMap<string, string> = new Map([
  ['.macro', '.endm'],
  ['.rept', '.endr'],
  ['.irp', '.endr'],
  ['.irpc', '.endr'],
  ...[...conditions.keys()].map((name) => [name, '.endif'] as const),
]);

export const LABEL = /(?:[\p{L}_.$][\p{L}\p{N}_.$]*|\d+)\s*:/uy;

/** The statements that follow an opening directive, an `.elseif` or an `.else`. */
export interface Clause {
  readonly directive: string;
  /** It stands at the directive's operands. */
  readonly scanner: Scanner;
  readonly body: Statement[];
}

/** Takes a block's statements from `rest`, up to and including the directive that closes it. */
export function readBlock(opener: string, scanner: Scanner, rest: Iterator<Statement, undefined>): Clause[] {
  const closer = closers.get(opener);
  const clauses: Clause[] = [{ directive: opener, scanner, body: [] }];
  let depth = 0;
  for (let statement = rest.next().value; statement; statement = rest.next().value) {
    const { body } = clauses[clauses.length - 1];
    const inner = new Scanner(statement);
    while (inner.match(LABEL));
    const labels = statement.text.slice(0, inner.position.column - statement.column);
    const directive = inner.matchName()?.toLowerCase() ?? '';
    const divides = closer === '.endif' && (directive === '.else' || directive === '.elseif');
    if (depth === 0 && (directive === closer || divides)) {
      body.push({ ...statement, text: labels });
      if (!divides) return clauses;
      clauses.push({ directive, scanner: inner, body: [] });
    } else {
      if (closers.get(directive) === closer) depth++;
      if (directive === closer) depth--;
      body.push(statement);
    }
  }
  throw new StatementError(scanner.statement, `${opener} has no ${closer}`);
}
