/** Writes the instruction reference, which ships with the docs but is never committed. */
import { writeFileSync } from 'node:fs';
import { Monitor } from '../monitor/monitor.js';
import { asMarkdown, catalogue } from '../tools/catalogue.js';

export function writeReference(file: URL): void {
  const monitor = new Monitor();
  const lines = [
    '# Instruction reference',
    '',
    'The build generates this page from `isa-specs/`. A missing or privileged instruction raises SIGILL, with the reason.',
    '',
    '## Facilities',
    '',
    ...asMarkdown(catalogue.facilities(monitor)),
    '',
    '## Instructions',
    '',
    ...asMarkdown(catalogue.instructions(monitor)),
  ];
  writeFileSync(file, `${lines.join('\n')}\n`);
}
