import { Engine } from '../engine/engine.js';
import { TransactionalExecution } from '../htm/transactional-execution.js';
import type { AddressSpace } from '../machine/address-space.js';
import { Processor } from '../machine/processor.js';
import type { ProgramException } from '../machine/program-exception.js';
import type { ByteString } from './abi/byte-string.js';
import { Resource, RESOURCE_COUNT, type rlimit, UNLIMITED } from './abi/process.js';
import type { ValueOf } from './abi/structure.js';
import { DescriptorTable } from './files/descriptor-table.js';
import { FileSystemView } from './files/file-system-view.js';
import { Futexes } from './futexes.js';
import type { Kernel } from './kernel.js';
import type { Program } from './loader/program-image.js';
import { fileOf, type LoadedProgram, mapMainProgram } from './loader/start-process.js';
import type { SymbolizedAddress } from './loader/symbolizer.js';
import { ProcessSignals } from './signals/state.js';
import type { Thread } from './thread.js';
import { UserMemory } from './user-memory.js';

export type Termination =
  | {
      readonly kind: 'exit';
      readonly status: number;
      /** For the user, if emu can tell what the program lacked. */
      readonly advice?: string;
    }
  | {
      readonly kind: 'signal';
      readonly signal: number;
      readonly name: string;
      readonly threadNumber: number;
      /** Of the instruction that caused the exception, or else of the one that would have run next. */
      readonly address: bigint;
      readonly exception?: ProgramException;
    };

export type { SymbolizedAddress };

function defaultLimits(): ValueOf<typeof rlimit>[] {
  const limits = Array.from({ length: RESOURCE_COUNT }, () => ({ soft: UNLIMITED, hard: UNLIMITED }));
  limits[Resource.STACK].soft = 8n << 20n;
  limits[Resource.CORE].soft = 0n;
  limits[Resource.NOFILE] = { soft: 1024n, hard: 65536n };
  limits[Resource.SIGPENDING] = { soft: 65536n, hard: 65536n };
  return limits;
}

/** An address space with a program in it, and what its threads share. */
export class Process {
  readonly processor: Processor;
  readonly engine: Engine;
  readonly memory: AddressSpace;
  readonly user: UserMemory;
  readonly image: LoadedProgram;
  /** The program's real path on the host. */
  readonly executable: ByteString;
  readonly limits = defaultLimits();
  readonly descriptors = new DescriptorTable(() => Number(this.limits[Resource.NOFILE].soft));
  readonly fileSystem = new FileSystemView(this);
  readonly signals = new ProcessSignals();
  readonly futexes = new Futexes();
  /** Those that have not exited. */
  readonly threads = new Set<Thread>();
  /** Whose registers the processor holds. */
  threadOnProcessor?: Thread;
  programBreak: number;
  signalReturnPage = 0;
  termination?: Termination;

  constructor(
    readonly kernel: Kernel,
    readonly id: number,
    program: Program,
    dynamicLinker?: Program,
  ) {
    this.processor = new Processor(kernel.monitor, kernel);
    this.processor.transactions = new TransactionalExecution(this.processor, kernel.transactionStatistics);
    this.memory = this.processor.memory;
    this.user = new UserMemory(this.memory);
    this.engine = new Engine(this.processor, kernel.monitor, kernel.options.engine);
    this.executable = fileOf(program);
    this.image = mapMainProgram(this.memory, program, dynamicLinker);
    this.programBreak = this.image.end;
  }

  /** Gives the processor to a thread. The engine must not be running. */
  switchTo(thread: Thread): void {
    if (this.threadOnProcessor === thread) return;
    this.threadOnProcessor?.savedRegisters.copyFrom(this.processor.registers);
    this.processor.registers.copyFrom(thread.savedRegisters);
    this.threadOnProcessor = thread;
  }

  symbolize(address: number | bigint): SymbolizedAddress | undefined {
    return this.kernel.symbolizer.symbolize(Number(address), this.image, this.memory.mappings);
  }
}
