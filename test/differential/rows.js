/** The instruction rows, each with the table that it is in and the operands that its syntax names. */
import { readdirSync, readFileSync } from 'node:fs';
import { builtInLanguage } from '#emu/isa/language.js';

const folder = new URL('../../isa-specs/s390x/instructions/', import.meta.url);

function rowsOf(file) {
  const lines = readFileSync(new URL(file, folder), 'utf8').matchAll(/^([a-z0-9]+) *\|/gm);
  return [...lines].slice(1).map(([, mnemonic]) => {
    const { spec, operands } = builtInLanguage.spellingNamed(mnemonic);
    return { mnemonic, spec, syntax: operands, table: file.replace('.table', '').replaceAll('\\', '/') };
  });
}

const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.table'));
export const allRows = files.sort().flatMap(rowsOf);
export const implementedRows = allRows.filter(({ spec }) => spec.operation !== undefined);
export const rowNamed = (mnemonic) => allRows.find((row) => row.mnemonic === mnemonic);
