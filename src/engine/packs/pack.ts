/** A pack: the user's changes to the instruction set and the simulation table. */
import type { TransactionRestriction } from '../../isa/instruction.js';
import { type AssemblyLanguage, builtInLanguage, type Spelling } from '../../isa/language.js';
import { suggestion } from '../../isa/nearest-name.js';
import { describeOperands, parseSyntax } from '../../isa/syntax.js';
import { PACK_FACILITY } from '../../monitor/models.js';
import { Monitor } from '../../monitor/monitor.js';
import type { Tag } from '../../monitor/simulation-table.js';
import { hostOperation } from '../../semantics/operation.js';
import { MAX_INSTRUCTIONS } from '../state.js';
import { PackError } from './pack-error.js';
import { type DefinitionEntry, type PackFile, parsePackFile, type TagEntry } from './pack-file.js';
import { assembleProgram, type PackProgram } from './program.js';
import { ProgramRunner } from './runner.js';

function restrictionsFor(syntax: string): TransactionRestriction[] {
  const files = parseSyntax(syntax).operands.flatMap((operand) => (operand.kind === 'register' ? operand.file : []));
  if (files.includes('c')) throw new RangeError('a program has no control registers');
  const restrictions: TransactionRestriction[] = ['constrained'];
  if (files.includes('f') || files.includes('v')) restrictions.push('float');
  if (files.includes('a')) restrictions.push('access');
  return restrictions;
}

/** A pack may be loaded again, to amend its programs, so the same definition twice is no mistake. */
function isDefinedAlike(language: AssemblyLanguage, { mnemonic, opcode, format, syntax }: DefinitionEntry): boolean {
  const known = language.spellingNamed(mnemonic);
  if (known?.facility !== PACK_FACILITY.name || known.spec.opcode !== opcode || known.spec.format !== format)
    return false;
  const parsed = parseSyntax(syntax);
  return describeOperands(known) === describeOperands(parsed) && known.spec.sizeField === parsed.sizeField;
}

function withDefinition(language: AssemblyLanguage, entry: DefinitionEntry): AssemblyLanguage {
  const { mnemonic, opcode, format, syntax } = entry;
  try {
    if (isDefinedAlike(language, entry)) return language;
    if (language.instructions.instructions.length >= MAX_INSTRUCTIONS)
      throw new RangeError('there are too many instructions');
    const transaction = restrictionsFor(syntax);
    return language.with({ mnemonic, opcode, format, syntax, transaction, facility: PACK_FACILITY.name });
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new PackError(entry.placeOf(), `cannot define ${mnemonic}: ${error.message}`);
  }
}

function spellingFor(language: AssemblyLanguage, { instruction, size, placeOf }: TagEntry): Spelling {
  const spelling = language.spellingNamed(instruction);
  const mistake = (key: string, reason: string) => new PackError(placeOf(key), reason);
  if (!spelling) {
    throw mistake('instruction', `unknown instruction '${instruction}'${suggestion(instruction, language.mnemonics)}`);
  }
  const { mnemonic, sizeField, privileged } = spelling.spec;
  if (mnemonic !== instruction) {
    const hint = sizeField ? ", with a 'size' if need be" : '';
    throw mistake('instruction', `${instruction} is an extended mnemonic: name ${mnemonic}${hint}`);
  }
  if (privileged) throw mistake('instruction', `${mnemonic} is privileged, and so is never simulated`);
  if (size !== undefined && !sizeField) throw mistake('size', `${mnemonic} has no element size`);
  return spelling;
}

interface Change {
  readonly entry: TagEntry;
  readonly tag: Tag;
  /** Absent for a removal. */
  readonly program?: PackProgram;
}

export class Pack {
  private readonly file: PackFile;

  /** `name` stands for the file in messages. */
  constructor(
    text: string,
    readonly name: string,
  ) {
    this.file = parsePackFile(text, name);
  }

  /** Makes all of the pack's changes, or throws a `PackError` and makes none. It returns warnings. */
  installIn(monitor: Monitor): string[] {
    const native = monitor.native.name;
    const machine = new Monitor({ cpu: native, native, block: monitor.blocks.map((block) => block.name) });
    const language = this.file.instructions.reduce(withDefinition, monitor.language ?? builtInLanguage);
    const changes = this.changesIn(language, machine);

    monitor.learn(language);
    let runner: ProgramRunner | undefined;
    // A change to a whole opcode replaces those to its sizes, so it must come first.
    for (const { entry, tag, program } of changes.toSorted((a, b) => (a.tag.size ?? -1) - (b.tag.size ?? -1))) {
      if (!program) {
        monitor.simulations.remove(tag);
        continue;
      }
      const operation = hostOperation((guest, _, execution) =>
        (runner ??= new ProgramRunner(machine)).run(program, guest, execution),
      );
      monitor.simulations.set(tag, { origin: `${this.name}:${entry.placeOf().line}`, operation });
    }
    return changes
      .filter(({ tag }) => !monitor.isExtended(tag.spec))
      .map(({ entry }) => {
        const reason = `${entry.instruction} is compatible under --native ${native}, so this entry has no effect`;
        return `${this.name}:${entry.placeOf().line}: ${reason}`;
      });
  }

  private changesIn(language: AssemblyLanguage, machine: Monitor): Change[] {
    const { instructions, programs, remove } = this.file;
    const changes: Change[] = [
      ...programs.map((entry) => {
        const spelling = spellingFor(language, entry);
        const program = assembleProgram(entry, spelling, language, machine);
        return { entry, tag: { spec: spelling.spec, size: entry.size }, program };
      }),
      ...remove.map((entry) => ({ entry, tag: { spec: spellingFor(language, entry).spec, size: entry.size } })),
    ];
    for (const { entry, tag } of changes) {
      const first = changes.find((other) => other.tag.spec === tag.spec && other.tag.size === tag.size)?.entry ?? entry;
      if (first === entry) continue;
      const what = tag.size === undefined ? entry.instruction : `size ${tag.size} of ${entry.instruction}`;
      throw new PackError(entry.placeOf(), `${what} already has an entry, at line ${first.placeOf().line}`);
    }
    const idle = instructions.find(({ mnemonic }) => !programs.some(({ instruction }) => instruction === mnemonic));
    if (idle) throw new PackError(idle.placeOf(), `${idle.mnemonic} needs an entry in 'programs'`);
    return changes;
  }
}
