import { TransactionalExecution } from '#emu/htm/transactional-execution.js';
import { DATA, execute } from '#test/execute.js';

/** `TO_BLOCK` as TBEGIN's first operand puts the diagnostic block at `BLOCK`. Register 9 points at `DATA`. */
export const BLOCK = DATA + 0x1000;
export const TO_BLOCK = '0(%r10)';

/** Like `execute`, on a processor with a transaction unit. */
export function transact(source, state = {}, { prepare, ...options } = {}) {
  const install = (machine) => {
    machine.processor.transactions = new TransactionalExecution(machine.processor);
    prepare?.(machine);
  };
  return execute(source, { r9: DATA, r10: BLOCK, ...state }, { ...options, prepare: install });
}

/** Runs `body` in a transaction, and goes straight to the end if that aborts. */
export const attempt = (controls, body, state, options) =>
  transact(`tbegin ${TO_BLOCK},${controls}\njnz done\n${body}\ntend\ndone:`, state, options);

/** The offsets are the architecture's, written out again so that a slip in emu's layout shows. */
export function diagnosis(machine) {
  const block = machine.bytes(BLOCK, 256);
  const doubleword = (offset) => block.readBigUInt64BE(offset);
  return {
    format: block[0],
    depth: block.readUInt16BE(6),
    code: Number(doubleword(8)),
    exactCode: doubleword(8),
    address: Number(doubleword(24)),
    dataExceptionCode: block[33],
    length: block[37],
    interruption: block.readUInt16BE(38),
    translation: Number(doubleword(40)),
    lastBranch: Number(doubleword(48)),
    r: (number) => doubleword(128 + 8 * number),
  };
}

export const addressOf = (machine, label) => Number(machine.symbols.get(label));
