import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { FileError, Output } from '../tools/output.js';
import { wholeNumber } from './option-values.js';

function readSource(path: string): Uint8Array {
  try {
    return readFileSync(path);
  } catch (cause) {
    throw new FileError('read', path, cause);
  }
}

export function addAsmCommand(emu: Command): void {
  emu
    .command('asm')
    .description('assemble GNU syntax into a raw image')
    .argument('<source>')
    .requiredOption('-o, --output <image>', 'the file to write')
    .option('--load-address <address>', 'where the image will be loaded (default: 0x10000)', wholeNumber)
    .addHelpText('after', '\nExample:\n  emu asm hello.s -o hello.bin')
    .action(async (path: string, flags: { output: string; loadAddress?: number }) => {
      const { assemble } = await import('../isa/assembler/index.js');
      const { decodeSourceText } = await import('../isa/source-text.js');
      const { bytes } = assemble(decodeSourceText(readSource(path)), { fileName: path, origin: flags.loadAddress });
      const output = new Output(flags.output);
      output.write(bytes);
      output.close();
    });
}
