import type { InstructionSpec } from '../../isa/instruction.js';
import { builtInLanguage } from '../../isa/language.js';
import { suggestion } from '../../isa/nearest-name.js';
import { facilities } from '../../isa/tables.js';
import { ConfigurationError } from '../../monitor/models.js';

type Subject = Readonly<Record<'function' | 'facility' | 'mnemonic', string>>;

const patternOf = (glob: string) => new RegExp(`^${glob.replace(/[^\w*]/g, '\\$&').replaceAll('*', '.*')}$`);

/** Turns lists of functions, facilities and mnemonics into a test. In a function's name, `*` stands for anything. */
export function allowing(
  lists: readonly string[],
  functionNames: () => readonly string[],
): (subject: Subject, spec: InstructionSpec) => boolean {
  const items = lists.flatMap((list) => list.split(',')).flatMap((item) => item.trim() || []);
  const architectural = new Set([...facilities.map(({ name }) => name), ...builtInLanguage.mnemonics]);
  for (const item of items.filter((name) => !name.includes('*') && !architectural.has(name.toLowerCase()))) {
    const functions = functionNames();
    if (functions.includes(item)) continue;
    const hint = suggestion(item, [...architectural, ...functions]);
    throw new ConfigurationError(`--allow: '${item}' is no facility, mnemonic or function of the program${hint}`);
  }
  const [words, patterns] = [items.map((item) => item.toLowerCase()), items.map(patternOf)];
  return (subject, spec) =>
    [subject.facility, subject.mnemonic, spec.mnemonic].some((word) => words.includes(word)) ||
    patterns.some((pattern) => pattern.test(subject.function));
}
