import { Argument, type Command } from 'commander';
import { Monitor, type MonitorOptions } from '../monitor/monitor.js';
import { asColumns, catalogue } from '../tools/catalogue.js';
import { writeLines } from '../tools/output.js';
import { loadPacks } from '../tools/pack-loading.js';
import { withMachineOptions } from './machine-options.js';
import { type PackFlags, withPackOption } from './program-options.js';

export function addListCommand(emu: Command): void {
  withPackOption(withMachineOptions(emu.command('list').description('show what emu has')))
    .addArgument(new Argument('<what>').choices(Object.keys(catalogue)))
    .option('--json', 'write the list as JSON')
    .addHelpText('after', '\nExample:\n  emu list facilities --cpu z13')
    .action(async (what: keyof typeof catalogue, flags: MonitorOptions & PackFlags & { json?: boolean }) => {
      const monitor = new Monitor(flags);
      for (const pack of await loadPacks(flags.pack)) pack.installIn(monitor);
      const rows = catalogue[what](monitor);
      writeLines(1, flags.json ? [JSON.stringify(rows, null, 2)] : asColumns(rows));
    });
}
