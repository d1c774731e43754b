/** The symbols of one pass. A reference ahead takes its value from the pass before. */
import { StatementError, type Position } from './assembly-error.js';
import type { Value } from './expressions.js';

interface Definition {
  readonly value: Value;
  readonly line: number;
  readonly redefinable: boolean;
}

const sameValue = (left: Value | undefined, right: Value | undefined): boolean =>
  left?.number === right?.number && left?.isAddress === right?.isAddress && !left?.isUnknown === !right?.isUnknown;

export class Symbols {
  readonly #definitions = new Map<string, Definition>();
  /** What a reference ahead means, for a symbol that `.set` changes later. */
  readonly #firstValues = new Map<string, Value>();
  readonly #earlier: ReadonlyMap<string, Value>;
  readonly #readAhead = new Set<string>();
  /** How many times each local label has been defined so far. */
  readonly #localCounts = new Map<number, number>();

  constructor(previous?: Symbols) {
    this.#earlier = previous ? previous.#firstValues : new Map();
  }

  /** Whether every reference ahead had the right value. */
  get settled(): boolean {
    return [...this.#readAhead].every((name) => sameValue(this.#earlier.get(name), this.#firstValues.get(name)));
  }

  /** The names that the source could mean. */
  get names(): string[] {
    return [...this.#definitions.keys()].filter((name) => !/^\d/.test(name));
  }

  /** As in an object file, local labels and names that start with `.L` are left out. */
  get exported(): Map<string, number> {
    const entries = [...this.#definitions].filter(([name]) => !/^(\d|\.L)/.test(name));
    return new Map(entries.map(([name, { value }]) => [name, Number(value.number)]));
  }

  isDefined(name: string): boolean {
    return this.#definitions.has(name);
  }

  define(name: string, value: Value, position: Position, { redefinable = false } = {}): void {
    const key = /^\d/.test(name) ? this.#nextLocal(Number(name)) : name;
    const existing = this.#definitions.get(key);
    if (existing && !existing.redefinable) {
      throw new StatementError(position, `'${name}' is already defined on line ${existing.line}`);
    }
    if (!existing) this.#firstValues.set(key, value);
    this.#definitions.set(key, { value, line: position.line, redefinable });
  }

  lookUp(name: string): Value | undefined {
    const key = /^\d/.test(name) ? this.#referredLocal(name) : name;
    const definition = this.#definitions.get(key);
    if (definition) return definition.value;
    this.#readAhead.add(key);
    return this.#earlier.get(key);
  }

  #nextLocal(label: number): string {
    const count = (this.#localCounts.get(label) ?? 0) + 1;
    this.#localCounts.set(label, count);
    return `${label}:${count}`;
  }

  #referredLocal(reference: string): string {
    const label = parseInt(reference, 10);
    return `${label}:${(this.#localCounts.get(label) ?? 0) + (reference.endsWith('f') ? 1 : 0)}`;
  }
}
