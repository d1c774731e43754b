/** A digest, for each instruction, of what QEMU makes of its first few cases. It lets the quick tests do without QEMU. */
import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { singleCase } from './cases.js';
import { ALL_FIELDS } from './state.js';

const FILE = new URL('qemu-results.json', import.meta.url);
const CASES = 8;

export const recordedCases = (row) => Array.from({ length: CASES }, (_, number) => singleCase(row, 'recorded', number));

/** Of the fields that QEMU can judge. `results` are from `Comparison.run`, and say which those are. */
export function digestOf(results, states) {
  const hash = createHash('sha1');
  for (const [index, { ignored }] of results.entries()) {
    if (ignored.length === ALL_FIELDS.length) continue;
    const { bytes, memory } = states[index].without(ignored);
    hash.update(bytes).update(memory);
  }
  return hash.digest('hex').slice(0, 10);
}

export const readRecording = () => JSON.parse(readFileSync(FILE, 'utf8'));
export const writeRecording = (digests) => writeFileSync(FILE, `${JSON.stringify(digests, null, 2)}\n`);
