import { Builder } from './builder.js';
import { type EncodedFunction, FunctionEncoder } from './function-encoder.js';
import { unsigned } from './leb128.js';
import { Control, TYPE_CODES } from './opcodes.js';
import type { FunctionReference, Signature } from './statement.js';

export interface DefinedFunction extends FunctionReference {
  /** Shown by profilers, and its name as an export. */
  readonly name: string;
  readonly code: Builder;
}

interface Table {
  readonly name: string;
  readonly entries: readonly FunctionReference[];
}

const HEADER = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = { custom: 0, type: 1, import: 2, function: 3, table: 4, export: 7, element: 9, code: 10 } as const;
const Kind = { function: 0, table: 1, memory: 2 } as const;
const FUNCTION_TYPE = 0x60;
const FUNCTION_REFERENCE = 0x70;
const FUNCTION_NAMES = 1;

const concatenate = (parts: readonly (readonly number[])[]): number[] => ([] as number[]).concat(...parts);
const list = (items: readonly (readonly number[])[]): number[] => concatenate([unsigned(items.length), ...items]);
const sized = (bytes: readonly number[]): number[] => unsigned(bytes.length).concat(bytes);
const text = (name: string): number[] => sized(Array.from(name, (character) => character.charCodeAt(0)));
const section = (id: number, ...parts: number[][]): number[] => [id].concat(sized(concatenate(parts)));

/** A WebAssembly module. It imports `memory`, and its functions, from the namespace `emu`. */
export class ModuleBuilder {
  private readonly imports = new Map<string, FunctionReference>();
  private readonly functions: DefinedFunction[] = [];
  private readonly exported: DefinedFunction[] = [];
  private readonly tables: Table[] = [];
  private readonly types = new Map<string, { index: number; signature: Signature }>();

  import(name: string, signature: Signature): FunctionReference {
    const reference = this.imports.get(name) ?? { signature, index: this.imports.size };
    this.imports.set(name, reference);
    return reference;
  }

  define(name: string, signature: Signature, { exported = false } = {}): DefinedFunction {
    const defined = { name, signature, index: -1, code: new Builder(signature) };
    this.functions.push(defined);
    if (exported) this.exported.push(defined);
    return defined;
  }

  /** Adds an exported table that starts with these entries, and gives its number. */
  table(name: string, entries: readonly FunctionReference[]): number {
    return this.tables.push({ name, entries }) - 1;
  }

  encode(): Uint8Array<ArrayBuffer> {
    this.functions.forEach((defined, position) => (defined.index = this.imports.size + position));
    const bodies = this.functions.map(({ name, code }) => {
      try {
        return new FunctionEncoder((signature) => this.typeIndex(signature)).encode(code);
      } catch (cause) {
        throw new Error(`cannot encode ${name}: ${String(cause)}`, { cause });
      }
    });
    const imports = this.importSection();
    const declarations = list(this.functions.map(({ signature }) => unsigned(this.typeIndex(signature))));
    const names = list(this.functions.map(({ index, name }) => unsigned(index).concat(text(name))));
    const tableTypes = this.tables.map(({ entries }) => [FUNCTION_REFERENCE, 0, ...unsigned(entries.length)]);
    const sections = [
      this.typeSection(),
      imports,
      section(Section.function, declarations),
      section(Section.table, list(tableTypes)),
      this.exportSection(),
      this.elementSection(),
      this.branchHintSection(bodies),
      section(Section.code, list(bodies.map(({ bytes }) => sized(bytes)))),
      section(Section.custom, text('name'), section(FUNCTION_NAMES, names)),
    ];
    return Uint8Array.from(concatenate([HEADER, ...sections]));
  }

  private typeIndex(signature: Signature): number {
    const key = `${signature.parameters.join()}:${signature.result}`;
    const type = this.types.get(key) ?? { index: this.types.size, signature };
    this.types.set(key, type);
    return type.index;
  }

  private typeSection(): number[] {
    const types = [...this.types.values()].map(({ signature: { parameters, result } }) => [
      FUNCTION_TYPE,
      ...sized(parameters.map((type) => TYPE_CODES[type])),
      ...sized(result ? [TYPE_CODES[result]] : []),
    ]);
    return section(Section.type, list(types));
  }

  private importSection(): number[] {
    const entry = (name: string, ...description: number[]) => concatenate([text('emu'), text(name), description]);
    const functions = [...this.imports].map(([name, { signature }]) =>
      entry(name, Kind.function, ...unsigned(this.typeIndex(signature))),
    );
    return section(Section.import, list([entry('memory', Kind.memory, 0, ...unsigned(65536)), ...functions]));
  }

  private exportSection(): number[] {
    const functions = this.exported.map(({ name, index }) => [...text(name), Kind.function, ...unsigned(index)]);
    const tables = this.tables.map(({ name }, index) => [...text(name), Kind.table, index]);
    return section(Section.export, list([...functions, ...tables]));
  }

  private elementSection(): number[] {
    const segments = this.tables.map(({ entries }, table) => {
      const activeAtZero = [2, table, Control.i32Const, 0, Control.end, Kind.function];
      return activeAtZero.concat(list(entries.map(({ index }) => unsigned(index))));
    });
    return section(Section.element, list(segments));
  }

  /** An engine that does not know this section ignores it. */
  private branchHintSection(bodies: readonly EncodedFunction[]): number[] {
    const unlikely = [1, 0];
    const hints = bodies.map(({ rareBranches }, position) =>
      unsigned(this.functions[position].index).concat(list(rareBranches.map((at) => unsigned(at).concat(unlikely)))),
    );
    return section(Section.custom, text('metadata.code.branch_hint'), list(hints));
  }
}
