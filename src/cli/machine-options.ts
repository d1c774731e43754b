import type { Command } from 'commander';
import { repeated } from './option-values.js';

/** The options that configure the monitor. */
export function withMachineOptions(command: Command): Command {
  return command
    .option('--cpu <model>', 'the machine that the guest sees: z900 to z16, archN or max', 'max')
    .option('--native <model>', 'the machine whose instructions need no simulation', 'z196')
    .option('--no-simulate', 'make extended instructions trap, and hide their facilities')
    .option('--block <list>', 'take away facilities, mnemonics or function codes: vx,mgrk,km:18', repeated);
}
