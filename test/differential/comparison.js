/** Runs cases on both engines, compares the results with each other and with QEMU's, and describes what differs. */
import { disassemble } from '#emu/isa/disassembler.js';
import { ignoredFields } from './deviations.js';
import { EngineRunner } from './engine-runner.js';

const SHOWN_DIGITS = 96;
const shorten = (text) =>
  text.length > SHOWN_DIGITS ? `${text.slice(0, SHOWN_DIGITS)}...(${text.length} digits)` : text;

/** `states` are by the name of what produced them. */
export function describeDifference({ name, instructions, code, before, inputs, patches }, states, fields) {
  const listing = instructions.map(({ bits, address }) => disassemble(bits, address, { ignoreUnusedBits: true }).text);
  const given = [...inputs, 'cc', 'programMask', 'fpc'].map((field) => `${field}=${before.text(field)}`);
  const stored = patches.map(({ address, bytes }) => `${address.toString(16)}:${shorten(bytes.toString('hex'))}`);
  const results = Object.entries(states).map(([who, state]) => {
    const ending = state.completed ? 'completed' : `signal ${state.number('signal')}`;
    return `  ${who} (${ending}): ${fields.map((field) => `${field}=${shorten(state.text(field))}`).join(' ')}`;
  });
  return [
    `${name}: ${listing.join('; ')} [${code.toString('hex')}]`,
    `  given: ${[...given, ...stored].join(' ')}`,
    ...results,
  ].join('\n');
}

export class Comparison {
  #interpreter = new EngineRunner('interpreter');
  #jit = new EngineRunner('jit');

  /** Gives emu's state `after`, that state with only what QEMU can `judge`, and a `failure` if there is one. */
  run(testCase) {
    const interpreter = this.#interpreter.run(testCase);
    const jit = this.#jit.run(testCase);
    const fields = interpreter.differences(jit);
    let failure;
    if (fields.length > 0) failure = describeDifference(testCase, { interpreter, jit }, fields);
    else if (interpreter.executed !== jit.executed) {
      failure = `${testCase.name}: the interpreter counts ${interpreter.executed} instructions, the JIT ${jit.executed}`;
    }
    return { testCase, after: jit, ignored: ignoredFields(testCase, jit), failure };
  }
}

/** Describes how a result of `Comparison.run` differs from QEMU's state, if it does. */
export function differenceFromQemu({ testCase, after, ignored }, qemu) {
  if (!qemu)
    return ignored.includes('signal') ? undefined : describeDifference(testCase, { 'QEMU crashes; emu': after }, []);
  const fields = after.differences(qemu).filter((field) => !ignored.includes(field));
  return fields.length > 0 ? describeDifference(testCase, { 'emu ': after, qemu }, fields) : undefined;
}
