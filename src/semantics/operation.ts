import { i32 } from '../ir/value.js';
import type { Processor } from '../machine/processor.js';
import type { Cpu } from './cpu.js';
import type { Execution, HostOperands } from './host-operand.js';
import type { Operands } from './operand.js';

export type Stage = (cpu: Cpu, operands: Operands) => void;
export type Perform = (processor: Processor, operands: HostOperands, execution: Execution) => void;

/** What a family of instructions does. Each row that names it supplies the operands. */
export interface Operation {
  /** Emits the operation's code. */
  readonly stage: Stage;
  /** Carries it out in plain TypeScript, when `stage` defers. */
  readonly perform?: Perform;
  readonly branches?: boolean;
  /** Whether the thread may lose the processor once `perform` is done. */
  readonly preemptionPoint?: boolean;
}

export function operation(stage: Stage, perform?: Perform): Operation {
  return { stage, perform };
}

/** An operation that ends with `branchTo` or `branchBy`. */
export function branching(stage: Stage): Operation {
  return { stage, branches: true };
}

/** An operation too rare or too intricate to be worth generating code for. */
export function hostOperation(perform: Perform, { preemptionPoint = false } = {}): Operation {
  return { stage: (cpu) => cpu.deferIf(i32(1)), perform, preemptionPoint };
}
