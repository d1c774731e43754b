import type { Command } from 'commander';
import { loadProgram } from '../index.js';
import { writeLines } from '../tools/output.js';
import { languageOf, loadPacks } from '../tools/pack-loading.js';
import { type PackFlags, type ProgramFlags, withPackOption, withProgramOptions } from './program-options.js';

export function addDisasmCommand(emu: Command): void {
  withPackOption(withProgramOptions(emu.command('disasm').description("show a program's code in GNU syntax")))
    .argument('<program>', 'an s390x ELF file, a .s source or a raw .bin image')
    .addHelpText('after', '\nExample:\n  emu disasm hello.bin')
    .action(async (path: string, flags: ProgramFlags & PackFlags) => {
      const { listProgram } = await import('../tools/listing.js');
      const language = languageOf(await loadPacks(flags.pack));
      writeLines(1, listProgram(await loadProgram(path, { ...flags, language, inspectOnly: true }), { language }));
    });
}
