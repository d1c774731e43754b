import type { Command } from 'commander';
import { Output } from '../tools/output.js';
import { type RunFlags, runProgram, withRunOptions } from './run.js';

export function addTraceCommand(emu: Command): void {
  withRunOptions(emu.command('trace').description('run a program, and show each instruction with its class'))
    .option('-o, --output <file>', 'where the trace goes (default: standard error)')
    .addHelpText('after', '\nExample:\n  emu trace -o app.trace ./app')
    .action(async (path: string, args: string[], flags: RunFlags & { output?: string }) => {
      const { TextTrace } = await import('../tools/trace.js');
      let output: Output | undefined;
      process.exitCode = await runProgram(path, args, flags, {
        observe: (guest) => new TextTrace(guest, (output ??= new Output(flags.output ?? 2))),
        beforeReport: () => output?.close(),
      });
    });
}
