/** The library API. The commands are built on it. */
import type { EngineName } from './engine/engine.js';
import type { Pack } from './engine/packs/pack.js';
import { type Environment, type GuestString, Kernel, type KernelOptions, type Outcome } from './linux/kernel.js';
import type { Process } from './linux/process.js';
import type { Program } from './linux/program.js';
import type { Observer } from './machine/observer.js';
import type { RegisterFile } from './machine/register-file.js';
import { Monitor, type MonitorOptions } from './monitor/monitor.js';
import { collectStatistics, type Statistics } from './tools/statistics.js';

export {
  defaultSysroot,
  loadProgram,
  type Program,
  ProgramError,
  programFromBytes,
  programFromSource,
} from './linux/program.js';
export { ConfigurationError } from './monitor/models.js';
export { PackError } from './engine/packs/pack-error.js';
export { languageOf, loadPack, packFromText } from './tools/pack-loading.js';
export type { Observer, Outcome, Pack, Statistics };

export interface EmulatorOptions extends MonitorOptions, Omit<KernelOptions, 'monitor' | 'engine' | 'onProcessor'> {
  /** The arguments after the program's name. */
  readonly args?: readonly GuestString[];
  /** The name that the program is told it has, if not its path. */
  readonly argv0?: GuestString;
  readonly env?: Environment;
  readonly engine?: EngineName;
  /** Counts instructions by kind, which slows translated code, and makes the result include statistics. */
  readonly statistics?: boolean;
  /** Installed in order, so that later ones win. */
  readonly packs?: readonly Pack[];
  /** Told of each entry of a pack that has no effect. */
  readonly onWarning?: (message: string) => void;
  /** Gives an observer for each guest process. */
  readonly observe?: (process: Process) => Observer;
}

export interface Result {
  readonly outcome: Outcome;
  /** The guest's status, 128 + n for signal n, or 124 for a limit or a deadlock. */
  readonly exitStatus: number;
  readonly statistics?: Statistics;
}

const LIMIT_REACHED = 124;

function exitStatusOf(outcome: Outcome): number {
  if (outcome.kind === 'exit') return outcome.status;
  return outcome.kind === 'signal' ? 128 + outcome.signal : LIMIT_REACHED;
}

/** One run of one program. Emulators share nothing, so a host may have many. */
export class Emulator {
  readonly monitor: Monitor;
  readonly kernel: Kernel;
  /** The first guest process. */
  readonly process: Process;

  constructor(
    program: Program,
    private readonly options: EmulatorOptions = {},
  ) {
    const { args = [], env, engine, statistics, observe } = options;
    this.monitor = new Monitor(options);
    for (const pack of options.packs ?? []) this.addPack(pack);
    this.kernel = new Kernel({
      ...options,
      monitor: this.monitor,
      engine: { engine, countByInstruction: statistics },
      onProcessor: observe && ((processor, _, process) => processor.addObserver(observe(process))),
    });
    this.process = this.kernel.start(program, [options.argv0 ?? program.path, ...args], env);
  }

  /** Those of the thread that is running, or that ran last, in the first process. */
  get registers(): RegisterFile {
    return this.process.processor.registers;
  }

  /** Adds, amends and removes simulation programs as the pack says, from the guest's very next instruction. */
  addPack(pack: Pack): void {
    for (const warning of pack.installIn(this.monitor)) this.options.onWarning?.(warning);
  }

  async run(): Promise<Result> {
    const outcome = await this.kernel.run();
    const exitStatus = exitStatusOf(outcome);
    const statistics = this.options.statistics ? collectStatistics(this.kernel, exitStatus) : undefined;
    return { outcome, exitStatus, statistics };
  }
}
