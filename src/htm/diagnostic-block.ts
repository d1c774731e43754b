/** The transaction diagnostic block, in which an abort tells the program what happened. */
import { alignDown, layout } from '../machine/layout.js';
import { Interruption, type ProgramException } from '../machine/program-exception.js';
import type { RegisterFile } from '../machine/register-file.js';
import type { Abort } from './abort.js';

export const diagnosticBlock = layout(0, {
  format: 1,
  flags: 1,
  reserved: 4,
  nestingDepth: 2,
  abortCode: 8,
  conflictToken: 8,
  abortedInstructionAddress: 8,
  exceptionAccessId: 1,
  dataExceptionCode: 1,
  reservedAfterCode: 3,
  instructionLength: 1,
  interruptionCode: 2,
  translationExceptionId: 8,
  breakingEventAddress: 8,
  reservedAndModelDependent: 72,
  generalRegisters: 16 * 8,
});

const FORMAT = 1;
/** Added to the code of an interruption that aborted a transaction. */
const DURING_TRANSACTION = 0x200;
/** The flags below the page's address in a translation-exception identification. */
const TranslationFlag = { fetch: 0x800, store: 0x400, protection: 0x4 };

/** The processor as it was at the abort, before any register was restored. */
export interface AbortedState {
  readonly registers: RegisterFile;
  readonly nestingDepth: number;
  readonly lastBranch: number;
}

function translationExceptionId({ code, details: { address, access } }: ProgramException): bigint {
  if (address === undefined) return 0n;
  const direction = access === 'write' ? TranslationFlag.store : TranslationFlag.fetch;
  const protection = code === Interruption.protection ? TranslationFlag.protection : 0;
  return BigInt(alignDown(address)) | BigInt(direction | protection);
}

/** Whatever the architecture leaves unpredictable is zero. */
export function encodeDiagnosticBlock({ code, address, filtered }: Abort, state: AbortedState): Uint8Array {
  const view = new DataView(new ArrayBuffer(diagnosticBlock.end));
  view.setUint8(diagnosticBlock.format, FORMAT);
  view.setUint16(diagnosticBlock.nestingDepth, state.nestingDepth);
  view.setBigUint64(diagnosticBlock.abortCode, code);
  view.setBigUint64(diagnosticBlock.abortedInstructionAddress, address);
  if (filtered) {
    view.setUint8(diagnosticBlock.dataExceptionCode, filtered.details.dataExceptionCode ?? 0);
    view.setUint8(diagnosticBlock.instructionLength, filtered.instructionLength);
    view.setUint16(diagnosticBlock.interruptionCode, filtered.code | DURING_TRANSACTION);
    view.setBigUint64(diagnosticBlock.translationExceptionId, translationExceptionId(filtered));
    view.setBigUint64(diagnosticBlock.breakingEventAddress, BigInt(state.lastBranch));
  }
  for (let number = 0; number < 16; number++) {
    view.setBigUint64(diagnosticBlock.generalRegisters + 8 * number, state.registers.general(number));
  }
  return new Uint8Array(view.buffer);
}
