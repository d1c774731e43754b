/** Aligns the columns of the `.table` files that are named, or of all in isa-specs/. */
import { readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { alignTable, tableFilesIn } from './specs/table.js';

const named = process.argv.slice(2);
const files = named.length > 0 ? named : tableFilesIn(fileURLToPath(new URL('../../isa-specs', import.meta.url)));
for (const file of files) writeFileSync(file, alignTable(readFileSync(file, 'utf8')));
