/** PROGRAMS=5000 SEED=anything runs more, or others. */
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { assemble } from '#emu/isa/assembler/index.js';
import { CODE, DATA, READ_ONLY, TestMachine } from '#test/execute.js';
import { randomProgram } from './random-program.js';

const { PROGRAMS = 40, SEED = 1 } = process.env;

/** All that happens up to the SVC. After an exception it goes on from the next instruction, as a handler might. */
function history(machine, code, { state, slice }) {
  const { registers, memory, engine } = machine;
  const snapshots = [];
  memory.force(CODE, code, 'write');
  machine.set({ ...state, memory: { [DATA]: Buffer.alloc(READ_ONLY - DATA, 'emulator') } });
  memory.probe(DATA, READ_ONLY - DATA, 'write');
  machine.preemptions = [];
  registers.instructionAddress = BigInt(CODE);
  registers.programMask = 0;
  engine.instructionLimit = engine.instructionCount + 1_000_000;
  engine.startSlice(slice);
  do {
    const { exception } = machine.resume();
    if (!exception || snapshots.length < 10) snapshots.push(structuredClone(machine.snapshot()));
    if (exception) registers.instructionAddress = exception.instructionAddress + BigInt(exception.instructionLength);
  } while (machine.exception);
  return snapshots;
}

t.setTimeout(0);
t.test('the engines agree on results, faults, counts and preemption points in random programs', async (t) => {
  const machines = {
    interpreter: new TestMachine('interpreter'),
    jit: new TestMachine('jit'),
    observed: new TestMachine('jit'),
  };
  let observed = 0;
  machines.observed.processor.addObserver({ afterInstruction: () => observed++ });
  let [faults, preemptions] = [0, 0];
  for (let number = 0; number < PROGRAMS; number++) {
    const program = randomProgram(`program ${SEED} #${number}`);
    const { bytes } = assemble(program.source, { origin: CODE });
    const expected = history(machines.interpreter, bytes, program);
    faults += expected.length - 1;
    preemptions += expected.at(-1).preemptions.length;
    for (const name of ['jit', 'observed']) {
      const found = history(machines[name], bytes, program);
      const step = found.findIndex((snapshot, index) => !isDeepStrictEqual(snapshot, expected[index]));
      if (step < 0) continue;
      // The machines carry counts and registers on, so later programs would all differ too.
      t.strictSame(found[step], expected[step], `program ${number}, ${name}, stop ${step}`, {
        program: program.source,
      });
      return;
    }
  }
  const { total, translated } = machines.jit.engine.counts;
  t.ok(translated > total / 2, `${translated} of ${total} instructions ran in translated code`);
  t.ok(observed > total / 2, `an observer saw ${observed}`);
  t.ok(faults > 0 && preemptions > 0, `there were ${faults} faults and ${preemptions} preemptions`);
});
