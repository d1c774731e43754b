import type { TransactionEvent } from '../machine/transaction-unit.js';

/** Counts outermost transactions. Several processors may share one. */
export class TransactionStatistics {
  begun = 0;
  committed = 0;
  aborted = 0;
  /** How many aborts had each code, in decimal. */
  readonly abortCodes: Record<string, number> = {};

  record(event: TransactionEvent): void {
    if (event.kind === 'begin') this.begun++;
    if (event.kind === 'commit') this.committed++;
    if (event.kind !== 'abort') return;
    this.aborted++;
    const code = String(event.code);
    this.abortCodes[code] = (this.abortCodes[code] ?? 0) + 1;
  }
}
