/** The directives for sections and symbols, and the list of all that act on a pass. */
import { StatementError } from './assembly-error.js';
import { dataDirectives, gapToBoundary, readAlignment, readSize } from './data-directives.js';
import { constant, readExpression, readInteger } from './expressions.js';
import { insn } from './instructions.js';
import { addressValue, type Directive, type Pass } from './pass.js';
import type { Scanner } from './scanner.js';

/** These speak to a linker or a debugger, or limit the instructions, and a flat image has no use for them. */
const IGNORED = (
  '.globl .global .local .weak .hidden .protected .internal .extern .type .size .file .ident .machine ' +
  '.machinemode .gnu_attribute .addrsig .addrsig_sym'
).split(' ');

const ignore: Directive = (scanner) => void scanner.rest();

/** GCC names the views of a source line here, and refers to them in debugging sections alone. */
const loc: Directive = (scanner, pass) => {
  const view = /\bview\s+(\.\w+)/.exec(scanner.rest())?.[1];
  if (view) pass.symbols.define(view, constant(0n), scanner.statement);
};

const readSubsection = (scanner: Scanner, pass: Pass): number =>
  scanner.atEnd ? 0 : readInteger(scanner, pass, 'the subsection', 0, 8192);

const standardSection =
  (name: string): Directive =>
  (scanner, pass) =>
    pass.sections.enter(pass.sections.named(name, readSubsection(scanner, pass)));

const section: Directive = (scanner, { sections }) => {
  const name = scanner.match(/"[^"]*"|[^\s,]+/y)?.replaceAll('"', '');
  if (name === undefined) throw scanner.expected('the name of a section');
  sections.enter(sections.named(name, 0, /^,\s*"(\w*)"/.exec(scanner.rest())?.[1]));
};

const assignment =
  (redefinable: boolean): Directive =>
  (scanner, pass) => {
    const { position } = scanner;
    const name = scanner.name('a symbol');
    scanner.expect(',');
    pass.symbols.define(name, readExpression(scanner, pass), position, { redefinable });
  };

/** Reserves zeros after everything else in .bss. */
const common =
  (greatestNaturalAlignment: number): Directive =>
  (scanner, pass) => {
    const { position } = scanner;
    const name = scanner.name('a symbol');
    scanner.expect(',');
    const size = readSize(scanner, pass);
    const natural = Math.min(2 ** Math.floor(Math.log2(size || 1)), greatestNaturalAlignment);
    const zeros = pass.sections.named('.bss', 1);
    pass.emit(position, [0], gapToBoundary(zeros, scanner.accept(',') ? readAlignment(scanner, pass) : natural), zeros);
    pass.symbols.define(name, addressValue(zeros.address), position);
    pass.emit(position, [0], size, zeros);
  };

const directives: ReadonlyMap<string, Directive> = new Map(
  Object.entries<Directive>({
    ...dataDirectives,
    ...Object.fromEntries(IGNORED.map((name) => [name, ignore])),
    '.insn': insn,
    '.loc': loc,
    '.text': standardSection('.text'),
    '.rodata': standardSection('.rodata'),
    '.data': standardSection('.data'),
    '.bss': standardSection('.bss'),
    '.section': section,
    '.subsection': (scanner, pass) => standardSection(pass.sections.current.name)(scanner, pass),
    '.previous': (_, { sections }) => sections.enterPrevious(),
    '.pushsection': (scanner, pass) => {
      pass.sections.push();
      section(scanner, pass);
    },
    '.popsection': (scanner, { sections }) => {
      if (!sections.pop()) throw new StatementError(scanner.statement, '.popsection has no .pushsection');
    },
    '.equ': assignment(true),
    '.set': assignment(true),
    '.equiv': assignment(false),
    '.comm': common(16),
    '.lcomm': common(8),
    '.error': (scanner) => {
      throw new StatementError(scanner.position, new TextDecoder().decode(Uint8Array.from(scanner.string())));
    },
  }),
);

export const directiveNames: readonly string[] = [...directives.keys()];

export function directiveNamed(name: string): Directive | undefined {
  return name.startsWith('.cfi_') ? ignore : directives.get(name);
}
