import type { Processor } from '../machine/processor.js';
import type { TransactionEvent, TransactionRequest, TransactionUnit } from '../machine/transaction-unit.js';
import { AbortCode, Advice } from './abort.js';
import { TransactionStatistics } from './statistics.js';
import { Transaction } from './transaction.js';

/** A processor's transaction unit. It costs nothing while no transaction is open. */
export class TransactionalExecution implements TransactionUnit {
  private open?: Transaction;

  constructor(
    private readonly processor: Processor,
    readonly statistics = new TransactionStatistics(),
  ) {}

  get nestingDepth(): number {
    return this.open?.nestingDepth ?? 0;
  }

  begin(request: TransactionRequest): void {
    if (this.open) return this.open.openLevel(request.controls);
    this.open = new Transaction(this.processor, request, (ending) => {
      this.open = undefined;
      this.report(ending);
    });
    this.report({ kind: 'begin', site: request.site, constrained: request.constrained });
  }

  end(): void {
    this.open?.closeLevel();
  }

  abort(code: bigint, address: bigint): void {
    this.open?.abort({ code, conditionCode: code & 1n ? Advice.persistent : Advice.transient, address });
  }

  keepOnAbort(address: number, bytes: Uint8Array): void {
    this.open?.storage.keepOnAbort(address, bytes);
  }

  interrupt(): void {
    const address = this.processor.registers.instructionAddress;
    this.open?.abort({ code: AbortCode.externalInterruption, conditionCode: Advice.transient, address });
  }

  private report(event: TransactionEvent): void {
    this.statistics.record(event);
    for (const observer of this.processor.observers) observer.onTransaction?.(event);
  }
}
