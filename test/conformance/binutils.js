/** Runs GNU binutils and GCC for s390x, in a folder that the caller owns. */
import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

export class Binutils {
  constructor(folder) {
    this.folder = folder;
  }

  run(tool, args, { input, mayFail = false } = {}) {
    const command = `s390x-linux-gnu-${tool}`;
    const env = { ...process.env, LC_ALL: 'C' };
    const result = spawnSync(command, args, { cwd: this.folder, env, input, encoding: 'utf8', maxBuffer: 2 ** 28 });
    if (result.error?.code === 'ENOENT') throw new Error(`${command} is missing: install gcc-s390x-linux-gnu`);
    if (result.error) throw result.error;
    if (result.status !== 0 && !mayFail) throw new Error(`${command} failed:\n${result.stderr.slice(0, 2000)}`);
    return result;
  }

  /** The text of each line of objdump's listing, by address. */
  disassemble(bytes) {
    writeFileSync(join(this.folder, 'code.bin'), bytes);
    const { stdout } = this.run('objdump', ['-D', '-z', '-b', 'binary', '-m', 's390:64-bit', 'code.bin']);
    const lines = stdout.split('\n').map((line) => line.split('\t'));
    return new Map(
      lines.filter((parts) => parts.length > 2).map(([at, , ...text]) => [parseInt(at, 16), text.join(' ').trim()]),
    );
  }

  /** The error that GNU as gives each line that it refuses, by the line's index. */
  refusals(lines, model) {
    const input = `${lines.join('\n')}\n`;
    const { stderr } = this.run('as', [`-march=${model}`, '-o', 'code.o'], { input, mayFail: true });
    if (stderr.includes('Fatal error')) throw new Error(`GNU as gave up:\n${stderr.slice(-500)}`);
    return new Map([...stderr.matchAll(/:(\d+): Error: (.*)/g)].map(([, line, error]) => [line - 1, error]));
  }

  /** The flat image that as, ld and objcopy make, with the sections in emu's order. */
  assemble(source, origin) {
    const sections = ['.text', '.rodata', '.data'].map((name) => `${name} : { *(${name} ${name}.*) }`);
    const script = `SECTIONS { . = ${origin}; ${sections.join(' ')} .bss : { *(.bss COMMON) }
      /DISCARD/ : { *(.eh_frame .comment .note.*) } }`;
    writeFileSync(join(this.folder, 'image.ld'), script);
    this.run('as', ['-march=arch14', '-o', 'code.o'], { input: `${source}\n` });
    this.run('ld', ['-T', 'image.ld', '-o', 'image.elf', 'code.o']);
    this.run('objcopy', ['-O', 'binary', '--set-section-flags', '.bss=alloc,load,contents', 'image.elf', 'image.bin']);
    return readFileSync(join(this.folder, 'image.bin'));
  }

  /**
   * Every mnemonic that GNU as knows. It has no option to list them, so each lower-case word in its binary, and each
   * tail of one (the linker merges strings that end alike), is tried as a statement.
   */
  mnemonics() {
    const binary = this.run('gcc', ['-print-prog-name=as']).stdout.trim();
    const libraries = spawnSync('ldd', [binary], { encoding: 'utf8' }).stdout?.match(/\/\S*libopcodes\S*/g) ?? [];
    const words = [binary, ...libraries].flatMap((file) => readFileSync(file, 'latin1').match(/[a-z0-9]{1,12}(?=\0)/g));
    const tails = words.flatMap((word) => Array.from(word, (_, start) => word.slice(start)));
    const candidates = [...new Set(tails)].filter((word) => /^[a-z]/.test(word));
    const refusals = this.refusals(candidates, 'arch14');
    return candidates.filter((_, index) => !refusals.get(index)?.startsWith('Unrecognized opcode'));
  }
}
