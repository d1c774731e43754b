/** Why transactions abort, and what each cause tells the program. */
import { Interruption, type InterruptionCode, type ProgramException } from '../machine/program-exception.js';

export const AbortCode = {
  externalInterruption: 2n,
  programInterruption: 4n,
  restrictedInstruction: 11n,
  filteredException: 12n,
  nestingTooDeep: 13n,
} as const;

/** The condition codes of an abort. */
export const Advice = { indeterminate: 1, transient: 2, persistent: 3 } as const;

export interface Abort {
  readonly code: bigint;
  readonly conditionCode: number;
  /** The aborted-transaction instruction address. */
  readonly address: bigint;
  /** The exception that the operating system will not hear of, and that the diagnostic block describes instead. */
  readonly filtered?: ProgramException;
}

/** Exceptions that no retry can avoid. They are never filtered. */
const PERSISTENT: readonly InterruptionCode[] = [
  Interruption.operation,
  Interruption.privilegedOperation,
  Interruption.execute,
  Interruption.specialOperation,
  Interruption.transactionConstraint,
];

/** The least filtering control that keeps an exception from the operating system. */
function filteringNeeded({ code, details, instructionLength }: ProgramException): number {
  const inFetch = details.access === 'execute' || instructionLength === 0;
  if (inFetch || PERSISTENT.includes(code)) return Infinity;
  return details.access ? 2 : 1;
}

export function abortForException(exception: ProgramException, filtering: number): Abort {
  const nullifies = exception.code === Interruption.pageTranslation;
  const address = exception.instructionAddress + BigInt(nullifies ? 0 : exception.instructionLength);
  if (filtering >= filteringNeeded(exception)) {
    return { code: AbortCode.filteredException, conditionCode: Advice.persistent, address, filtered: exception };
  }
  const conditionCode = PERSISTENT.includes(exception.code) ? Advice.persistent : Advice.transient;
  return { code: AbortCode.programInterruption, conditionCode, address };
}
