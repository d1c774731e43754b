import { type InstructionCounts, sumCounts } from '../engine/counts.js';
import type { Engine, EngineOptions } from '../engine/engine.js';
import { TransactionStatistics } from '../htm/statistics.js';
import type { Processor, Supervisor } from '../machine/processor.js';
import type { ProgramException } from '../machine/program-exception.js';
import type { Monitor } from '../monitor/monitor.js';
import { toByteString } from './abi/byte-string.js';
import { Inodes } from './files/inodes.js';
import { openStandardFiles, type StandardStreams } from './files/standard-files.js';
import { loadDynamicLinker } from './loader/program-file.js';
import type { Program } from './loader/program-image.js';
import { RAW_RETURN_ADDRESS, startProcess } from './loader/start-process.js';
import { Symbolizer } from './loader/symbolizer.js';
import { Process, type Termination } from './process.js';
import { Scheduler } from './scheduler.js';
import { deliverSignals } from './signals/delivery.js';
import { signalForException } from './signals/exceptions.js';
import { forceSignal } from './signals/sending.js';
import { abandonSystemCall, beginSystemCall, resumeSystemCall } from './syscalls/dispatch.js';
import { Network } from './sockets/network.js';
import { Thread } from './thread.js';
import { HostWorld, type World } from './world.js';

const SLICE_LENGTH = 200_000;

export interface KernelOptions {
  readonly monitor: Monitor;
  readonly engine?: EngineOptions;
  /** A folder in which absolute paths are tried first. */
  readonly sysroot?: string;
  readonly maxInstructions?: number;
  readonly timeoutSeconds?: number;
  /** How many bytes of memory guests may touch, if not most of the host's. */
  readonly memoryLimit?: number;
  readonly stdio?: StandardStreams;
  /** The source of time and random bytes, if not the host. */
  readonly world?: World;
  /** Called for each new process before it runs. */
  readonly onProcessor?: (processor: Processor, engine: Engine, process: Process) => void;
}

export type Outcome = Termination | { readonly kind: 'limit'; readonly limit: 'instructions' | 'time' };

/** Strings are passed on as UTF-8, and bytes as they are. */
export type GuestString = string | Uint8Array;
/** A list of `NAME=value`, or an object like `process.env`. */
export type Environment = readonly GuestString[] | Readonly<Record<string, string | undefined>>;

function variablesOf(environment: Environment): readonly GuestString[] {
  if (Array.isArray(environment)) return environment;
  return Object.entries(environment).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${value}`));
}

/** The Linux that guests run on. It owns their processes, and runs their threads in turn on the host's one. */
export class Kernel implements Supervisor {
  readonly monitor: Monitor;
  readonly world: World;
  readonly scheduler: Scheduler;
  readonly inodes = new Inodes(this);
  readonly network = new Network();
  readonly credentials = { userId: process.getuid?.() ?? 1000, groupId: process.getgid?.() ?? 1000 };
  /** By their IDs. The run ends with the first. */
  readonly processes = new Map<number, Process>();
  /** How often each call that emu lacks was made, by name. */
  readonly unknownSystemCalls = new Map<string, number>();
  readonly symbolizer = new Symbolizer();
  /** Of all processes together. */
  readonly transactionStatistics = new TransactionStatistics();
  /** The thread that is running, or that ran last. */
  private current?: Thread;
  private threadsCreated = 0;
  private outcome?: Outcome;
  /** On the host's clock, in milliseconds. */
  private timeLimit = Infinity;

  constructor(readonly options: KernelOptions) {
    this.monitor = options.monitor;
    this.world = options.world ?? new HostWorld();
    this.scheduler = new Scheduler(this.world);
  }

  get runningThread(): Thread {
    if (!this.current) throw new Error('no program has been started');
    return this.current;
  }

  get threadNumber(): number {
    return this.runningThread.number;
  }

  get counts(): InstructionCounts {
    return sumCounts([...this.processes.values()].map(({ engine }) => engine.counts));
  }

  get instructionCount(): number {
    let count = 0;
    for (const { engine } of this.processes.values()) count += engine.instructionCount;
    return count;
  }

  /** Creates the first process. `args` is the whole of `argv`, starting with the program's name. */
  start(program: Program, args: readonly GuestString[] = [program.path], environment: Environment = []): Process {
    const first = new Process(
      this,
      this.world.firstProcessId,
      program,
      loadDynamicLinker(program, this.options.sysroot),
    );
    this.processes.set(first.id, first);
    this.current = this.createThread(first);
    first.switchTo(this.current);
    const given = args.map(toByteString);
    const argv = program.scriptArguments ? [...program.scriptArguments, ...given.slice(1)] : given;
    startProcess(this.current, argv, variablesOf(environment).map(toByteString));
    openStandardFiles(first.descriptors, this, this.options.stdio);
    this.options.onProcessor?.(first.processor, first.engine, first);
    return first;
  }

  /** Runs until the first process ends or a limit is reached. Registers and memory then stay as they were. */
  async run(): Promise<Outcome> {
    const { scheduler } = this;
    this.timeLimit = Date.now() + (this.options.timeoutSeconds ?? Infinity) * 1000;
    try {
      while (!this.outcome) {
        const thread = scheduler.next();
        if (thread) this.giveTurn(thread);
        else await scheduler.idle(this.timeLimit - Date.now());
        if (scheduler.hostIsDue) await scheduler.giveHostATurn();
        if (this.isOutOfTime) this.outcome ??= { kind: 'limit', limit: 'time' };
      }
      return this.outcome;
    } finally {
      for (const remaining of this.processes.values()) this.release(remaining);
      this.inodes.closeCaches();
    }
  }

  createThread(owner: Process): Thread {
    const thread = new Thread(owner, this.world.firstProcessId + this.threadsCreated, ++this.threadsCreated);
    owner.threads.add(thread);
    this.scheduler.add(thread);
    return thread;
  }

  findThread(id: number): Thread | undefined {
    return [...this.processes.values()].flatMap(({ threads }) => [...threads]).find((thread) => thread.id === id);
  }

  endThread(thread: Thread): void {
    thread.exited = true;
    thread.process.threads.delete(thread);
    abandonSystemCall(thread);
    this.scheduler.remove(thread);
    if (thread === this.current) thread.process.processor.stop();
  }

  endProcess(ended: Process, termination: Termination): void {
    ended.termination = termination;
    this.release(ended);
    if (ended.id === this.world.firstProcessId) this.outcome ??= termination;
  }

  supervisorCall(code: number): void {
    const thread = this.runningThread;
    beginSystemCall(thread, code);
    if (!this.returnToGuest(thread)) thread.process.processor.stop();
  }

  sliceEnded(): void {
    if (this.scheduler.wantsProcessor || this.isOutOfTime) this.runningThread.process.processor.stop();
  }

  timeOfDay(): bigint {
    return this.world.realTime();
  }

  private get isOutOfTime(): boolean {
    return this.timeLimit !== Infinity && Date.now() >= this.timeLimit;
  }

  private giveTurn(thread: Thread): void {
    if (thread !== this.current) this.current?.process.processor.transactions?.interrupt();
    this.current = thread;
    thread.process.switchTo(thread);
    resumeSystemCall(thread);
    if (this.returnToGuest(thread)) this.execute(thread);
    if (thread.exited) return;
    if (thread.blockedCall) this.scheduler.sleep(thread, thread.blockedCall.wait);
    else if (thread.process.signals.stopped) this.scheduler.sleep(thread, thread.process.signals.continuation);
    else this.scheduler.add(thread);
  }

  /** Delivers a thread's signals on its way out of the kernel, and tells whether it can go on. */
  private returnToGuest(thread: Thread): boolean {
    if (thread.exited || thread.blockedCall) return false;
    deliverSignals(thread);
    return !thread.exited && !thread.process.signals.stopped;
  }

  private execute(thread: Thread): void {
    const { engine } = thread.process;
    const { maxInstructions = Infinity } = this.options;
    engine.instructionLimit = maxInstructions - (this.instructionCount - engine.instructionCount);
    engine.startSlice(SLICE_LENGTH);
    const result = engine.run();
    if (result.kind === 'exception') this.handleException(thread, result.exception);
    else if (result.kind === 'limit' && !this.exitIfReturned(thread))
      this.outcome ??= { kind: 'limit', limit: 'instructions' };
  }

  private handleException(thread: Thread, exception: ProgramException): void {
    if (exception.retries && this.exitIfReturned(thread)) return;
    forceSignal(thread, signalForException(exception, thread.process.memory));
    deliverSignals(thread);
  }

  /** A raw image may end by returning, with its status in r2. */
  private exitIfReturned({ process: owner, registers }: Thread): boolean {
    if (owner.image.program.elf || registers.instructionAddress !== RAW_RETURN_ADDRESS) return false;
    this.endProcess(owner, { kind: 'exit', status: registers.low(2) & 0xff });
    return true;
  }

  private release({ threads, descriptors }: Process): void {
    for (const thread of threads) this.endThread(thread);
    descriptors.closeAll();
  }
}
