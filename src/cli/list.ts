import { Argument, type Command } from 'commander';
import { Monitor, type MonitorOptions } from '../monitor/monitor.js';
import { asColumns, catalogue } from '../tools/catalogue.js';
import { writeLines } from '../tools/output.js';
import { withMachineOptions } from './machine-options.js';

export function addListCommand(emu: Command): void {
  withMachineOptions(emu.command('list').description('show what emu has'))
    .addArgument(new Argument('<what>').choices(Object.keys(catalogue)))
    .option('--json', 'write the list as JSON')
    .addHelpText('after', '\nExample:\n  emu list facilities --cpu z13')
    .action((what: keyof typeof catalogue, flags: MonitorOptions & { json?: boolean }) => {
      const rows = catalogue[what](new Monitor(flags));
      writeLines(1, flags.json ? [JSON.stringify(rows, null, 2)] : asColumns(rows));
    });
}
