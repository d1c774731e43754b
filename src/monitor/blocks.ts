/** What `--block` takes away from a model. */
import { suggestion } from '../isa/nearest-name.js';
import { facilities, instructionNamed, instructions } from '../isa/tables.js';
import { BASE, ConfigurationError } from './models.js';

/** `name` is the block as reports show it: `vx`, `mgrk` or `km:18`. */
export type Block = { readonly name: string } & (
  | { readonly kind: 'facility'; /** It and all that depend on it. */ readonly facilities: readonly string[] }
  | { readonly kind: 'instruction' }
  | { readonly kind: 'function' }
);

const MNEMONICS_WITH_FUNCTIONS = 'km kmc kimd klmd kmac kmctr kmf kmo pcc prno kma kdsa'.split(' ');
const QUERY = 0;
const MAX_FUNCTION_CODE = 127;

const cannotBlock = (item: string, reason: string) => new ConfigurationError(`cannot block '${item}': ${reason}`);

function withDependants(name: string): string[] {
  const found = new Set([name]);
  for (const lost of found) {
    for (const facility of facilities) if (facility.requires.includes(lost)) found.add(facility.name);
  }
  return [...found];
}

function functionBlocks(item: string, mnemonic: string, codes: string): Block[] {
  if (!MNEMONICS_WITH_FUNCTIONS.includes(mnemonic)) {
    const hint = suggestion(mnemonic, MNEMONICS_WITH_FUNCTIONS);
    throw cannotBlock(item, `'${mnemonic}' is not an instruction with function codes${hint}`);
  }
  const range = /^(\d+)(?:-(\d+))?$/.exec(codes);
  const [first, last] = [Number(range?.[1]), Number(range?.[2] ?? range?.[1])];
  if (first === QUERY) throw cannotBlock(item, `code 0 is the query; block '${mnemonic}' itself instead`);
  if (!(first <= last && last <= MAX_FUNCTION_CODE)) {
    throw cannotBlock(item, `give a function code from 1 to ${MAX_FUNCTION_CODE}, or a range such as 18-20`);
  }
  return Array.from({ length: last - first + 1 }, (_, n) => ({ kind: 'function', name: `${mnemonic}:${first + n}` }));
}

function blocksOf(item: string): Block[] {
  const name = item.toLowerCase();
  const colon = name.indexOf(':');
  if (colon >= 0) return functionBlocks(item, name.slice(0, colon), name.slice(colon + 1));
  if (name === BASE) throw cannotBlock(item, 'every machine has it');
  if (facilities.some((facility) => facility.name === name)) {
    return [{ kind: 'facility', name, facilities: withDependants(name) }];
  }
  if (instructionNamed(name)) return [{ kind: 'instruction', name }];
  const known = [...facilities.map((facility) => facility.name), ...instructions.map((spec) => spec.mnemonic)];
  throw cannotBlock(item, `it is not a facility or an instruction's own mnemonic${suggestion(name, known)}`);
}

/** Each list is separated by commas. A name that is both a facility's and an instruction's means the facility. */
export function parseBlocks(lists: string | readonly string[]): Block[] {
  const items = [lists].flat().flatMap((list) => list.split(',').map((item) => item.trim()));
  const blocks = items.filter((item) => item !== '').flatMap(blocksOf);
  return [...new Map(blocks.map((block) => [block.name, block])).values()];
}
