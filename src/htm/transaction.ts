import type { ObservedInstruction, Observer } from '../machine/observer.js';
import type { Processor } from '../machine/processor.js';
import { InstructionAbandoned, ProgramException } from '../machine/program-exception.js';
import type { TransactionControls, TransactionEvent, TransactionRequest } from '../machine/transaction-unit.js';
import { type Abort, AbortCode, abortForException, Advice } from './abort.js';
import { Constraints } from './constraints.js';
import { diagnosticBlock, encodeDiagnosticBlock } from './diagnostic-block.js';
import { isRestricted, nestControls } from './restrictions.js';
import { TransactionalStorage } from './transactional-storage.js';

const DEEPEST_NESTING = 15;

const selectedBy = (saveMask: number) =>
  Array.from({ length: 16 }, (_, number) => number).filter((number) => saveMask & (0x80 >> (number >> 1)));

/**
 * One attempt at an outermost transaction, with all that is nested in it. From its creation until it commits or
 * aborts, it observes the processor's instructions and stands between the processor and memory.
 */
export class Transaction implements Observer {
  readonly storage: TransactionalStorage;
  /** The effective controls of each open level, the innermost last. */
  private readonly levels: TransactionControls[];
  private readonly constraints?: Constraints;
  private readonly savedRegisters: readonly (readonly [number: number, value: bigint])[];
  private readonly resumeAddress: bigint;
  /** The instruction in progress. For the target of an EXECUTE, that is the EXECUTE. */
  private current?: ObservedInstruction;
  private lastBranch = 0;
  private floatControlBefore = 0;

  constructor(
    private readonly processor: Processor,
    private readonly request: TransactionRequest,
    private readonly onEnd: (event: TransactionEvent) => void,
  ) {
    const { registers, storage } = processor;
    if (request.diagnosticBlock !== undefined) storage.probe(request.diagnosticBlock, diagnosticBlock.end, 'write');
    this.levels = [request.controls];
    this.constraints = request.constrained ? new Constraints(processor, request) : undefined;
    this.savedRegisters = selectedBy(request.saveMask).map((number) => [number, registers.general(number)]);
    this.resumeAddress = request.constrained ? request.site : registers.instructionAddress;
    this.storage = new TransactionalStorage(storage, (address, length) =>
      this.constraints?.admitOperand(address, length),
    );
    processor.storage = this.storage;
    processor.addObserver(this);
  }

  get nestingDepth(): number {
    return this.levels.length;
  }

  private get controls(): TransactionControls {
    return this.levels[this.levels.length - 1];
  }

  openLevel(controls: TransactionControls): void {
    if (this.nestingDepth === DEEPEST_NESTING) this.refuseInstruction(AbortCode.nestingTooDeep);
    this.levels.push(nestControls(this.controls, controls));
  }

  closeLevel(): void {
    this.levels.pop();
    if (this.nestingDepth > 0) return;
    this.detach();
    this.storage.commit();
    this.onEnd({ kind: 'commit', site: this.request.site, constrained: this.request.constrained });
  }

  /** Only the general registers of the save mask go back. All other registers keep what the transaction put there. */
  abort(abort: Abort): void {
    const { registers } = this.processor;
    const { site, constrained } = this.request;
    this.detach();
    this.storage.rollBack();
    const conditionCode = this.storeDiagnosticBlock(abort) ? abort.conditionCode : Advice.indeterminate;
    for (const [number, value] of this.savedRegisters) registers.setGeneral(number, value);
    registers.instructionAddress = this.resumeAddress;
    registers.conditionCode = conditionCode;
    this.onEnd({ kind: 'abort', site, constrained, code: abort.code, conditionCode, address: abort.address });
  }

  beforeInstruction(instruction: ObservedInstruction): void {
    const previous = this.current;
    if (previous && previous.address + previous.length !== instruction.address) this.lastBranch = previous.address;
    this.current = instruction;
    this.floatControlBefore = this.processor.registers.floatControl;
    this.admit(instruction);
  }

  beforeExecuteTarget(target: ObservedInstruction): void {
    this.admit(target);
  }

  interrupted(exception: ProgramException): boolean {
    const { mayUseFloatingPoint, filtering } = this.controls;
    // A data exception leaves its code in the floating-point control register only under the F control.
    const recordsCode = exception.details.dataExceptionCode !== undefined;
    if (recordsCode && !mayUseFloatingPoint) this.processor.registers.floatControl = this.floatControlBefore;
    const abort = abortForException(exception, filtering);
    this.abort(abort);
    return abort.filtered !== undefined;
  }

  /** An instruction that cannot run anywhere is let through, to raise its own exception. */
  private admit(instruction: ObservedInstruction): void {
    const { format } = instruction;
    if (!format || instruction.class === 'untranslatable') return;
    if (this.constraints) this.constraints.admitInstruction(instruction, format);
    else if (isRestricted(format, this.controls)) this.refuseInstruction(AbortCode.restrictedInstruction);
  }

  private refuseInstruction(code: bigint): never {
    this.abort({ code, conditionCode: Advice.persistent, address: BigInt(this.current?.address ?? 0) });
    throw new InstructionAbandoned(`its transaction aborted with code ${code}`);
  }

  private detach(): void {
    this.processor.storage = this.storage.memory;
    this.processor.removeObserver(this);
  }

  /** False if there is a block, but it has become inaccessible since TBEGIN. */
  private storeDiagnosticBlock(abort: Abort): boolean {
    const address = this.request.diagnosticBlock;
    if (address === undefined) return true;
    const { nestingDepth, lastBranch } = this;
    const block = encodeDiagnosticBlock(abort, { registers: this.processor.registers, nestingDepth, lastBranch });
    try {
      this.storage.memory.write(address, block);
      return true;
    } catch (thrown) {
      if (thrown instanceof ProgramException) return false;
      throw thrown;
    }
  }
}
