import { isatty } from 'node:tty';
import type { Command } from 'commander';
import { Output } from '../tools/output.js';
import type { Palette } from '../tools/trace.js';
import { type RunFlags, runProgram, withRunOptions } from './run.js';

async function paletteOfStandardError(): Promise<Palette | undefined> {
  if (!isatty(2) || process.env.NO_COLOR) return undefined;
  const { chalkStderr: chalk } = await import('chalk');
  return { compatible: chalk.dim, extended: chalk.cyan, untranslatable: chalk.red };
}

export function addTraceCommand(emu: Command): void {
  withRunOptions(
    emu.command('trace').description('run a program deterministically, and show each instruction with its class'),
  )
    .option('-o, --output <file>', 'where the trace goes (default: standard error)')
    .addHelpText('after', '\nExample:\n  emu trace -o app.trace ./app')
    .action(async (path: string, args: string[], flags: RunFlags & { output?: string }) => {
      const { TextTrace } = await import('../tools/trace.js');
      const palette = flags.output === undefined ? await paletteOfStandardError() : undefined;
      let output: Output | undefined;
      process.exitCode = await runProgram(path, args, flags, {
        observe: (guest) => new TextTrace(guest, (output ??= new Output(flags.output ?? 2)), palette),
        deterministic: true,
        beforeReport: () => output?.close(),
      });
    });
}
