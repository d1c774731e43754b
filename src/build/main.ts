/** Builds what is generated: the instruction tables, the interpreter and the bundled command. */
import { mkdirSync } from 'node:fs';
import { writeTables } from './specs/compile.js';

const generated = new URL('../generated/', import.meta.url);
mkdirSync(generated, { recursive: true });
writeTables(generated);
