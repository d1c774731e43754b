import type { CpuModel, FormatInformation, InstructionSpec } from '../isa/instruction.js';
import { decode } from '../isa/decoder.js';
import { facilities } from '../isa/tables.js';
import type { MachineModel } from '../machine/processor.js';
import { Interruption, type InterruptionCode } from '../machine/program-exception.js';
import type { Operation } from '../semantics/operation.js';
import { operationOf } from '../semantics/operations.js';
import { completeAmong, DEFAULT_NATIVE_MODEL, facilityNamed, modelNamed } from './models.js';
import { type SimulationProgram, SimulationTable } from './simulation-table.js';

export interface MonitorOptions {
  /** The machine that the guest sees. */
  readonly cpu?: string;
  /** The machine whose instructions need no simulation. */
  readonly native?: string;
  readonly simulate?: boolean;
  /** Zeros look like the end of a string, so only poison exposes a program that uses more than VLBB loaded. */
  readonly vlbbFill?: 'zero' | 'poison';
}

const POISON = 0xa5;

export type Verdict =
  | { readonly class: 'compatible'; readonly format: FormatInformation; readonly operation: Operation }
  | ({ readonly class: 'extended'; readonly format: FormatInformation } & SimulationProgram)
  | {
      readonly class: 'untranslatable';
      readonly format?: FormatInformation;
      readonly code: InterruptionCode;
      readonly explanation: string;
    };

/** Decides what becomes of each instruction. The engines ask once, and keep the answer until told of a change. */
export class Monitor implements MachineModel {
  readonly model: CpuModel;
  readonly native: CpuModel;
  readonly advertised: ReadonlySet<string>;
  readonly unloadedByte: number;
  readonly changeListeners = new Set<() => void>();
  readonly simulations = new SimulationTable(() => this.changeListeners.forEach((listener) => listener()));
  private readonly nativeFacilities: ReadonlySet<string>;
  private readonly executing: ReadonlySet<string>;

  constructor({ cpu = 'max', native = DEFAULT_NATIVE_MODEL, simulate = true, vlbbFill }: MonitorOptions = {}) {
    this.model = modelNamed(cpu);
    this.native = modelNamed(native);
    this.unloadedByte = vlbbFill === 'poison' ? POISON : 0;
    this.nativeFacilities = new Set(this.native.facilities);
    this.executing = new Set(this.model.facilities.filter((name) => simulate || this.nativeFacilities.has(name)));
    this.advertised = completeAmong(this.executing);
  }

  /** Linux's AT_HWCAP. */
  get hardwareCapabilities(): number {
    const advertised = facilities.filter(({ name }) => this.advertised.has(name));
    return advertised.reduce((bits, facility) => bits | facility.hardwareCapabilities, 0);
  }

  /** Linux's AT_PLATFORM. */
  get platform(): string {
    return this.model.platform;
  }

  executes(facility: string): boolean {
    return this.executing.has(facility);
  }

  permitsFunction(): boolean {
    return true;
  }

  explainMissing(name: string): string {
    const { title, firstModel } = facilityNamed(name);
    const options = this.model.facilities.includes(name)
      ? `--no-simulate and --native ${this.native.name}`
      : `--cpu ${this.model.name}`;
    return `needs ${title}, first in ${firstModel}; this run has ${options}`;
  }

  /** Whether the instruction, if it runs at all, runs as a simulation program. */
  isExtended(spec: InstructionSpec): boolean {
    return !this.nativeFacilities.has(spec.facility);
  }

  classify(bits: number): Verdict {
    const format = decode(bits);
    const refuse = (explanation: string, code: InterruptionCode = Interruption.operation): Verdict => ({
      class: 'untranslatable',
      format,
      code,
      explanation,
    });
    if (!format) return refuse('no instruction has this opcode');
    const { spec } = format;
    if (!this.executes(spec.facility)) return refuse(this.explainMissing(spec.facility));
    if (spec.privileged) return refuse('only the operating system may use it', Interruption.privilegedOperation);
    if (this.isExtended(spec)) {
      const program = this.simulations.lookUp(format);
      if (program) return { class: 'extended', format, ...program };
      return refuse(`emu has no simulation program for this instruction of ${facilityNamed(spec.facility).title}`);
    }
    const operation = operationOf(spec);
    return operation ? { class: 'compatible', format, operation } : refuse('emu does not implement this instruction');
  }
}
