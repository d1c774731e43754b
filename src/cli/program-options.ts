import type { Command } from 'commander';
import { repeated, wholeNumber } from './option-values.js';

export interface ProgramFlags {
  readonly raw?: boolean;
  readonly loadAddress?: number;
}

/** The options of every command that takes a program. */
export function withProgramOptions(command: Command): Command {
  return command
    .option('--raw', 'take the file as a raw image, whatever it holds')
    .option('--load-address <address>', 'where a raw image or source goes (default: 0x10000)', wholeNumber);
}

export interface PackFlags {
  readonly pack?: readonly string[];
}

export function withPackOption(command: Command): Command {
  return command.option('--pack <file>', 'a simulation pack, pinned if FILE@sha256:DIGEST; repeatable', repeated);
}
