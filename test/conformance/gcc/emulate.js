/** Runs a test program in this process. */
import { state } from '#emu/engine/state.js';
import { Kernel } from '#emu/linux/kernel.js';
import { programFromBytes } from '#emu/linux/program.js';
import { Monitor } from '#emu/monitor/monitor.js';

const LOAD_ADDRESS_INTO_R2 = Buffer.from('c020', 'hex');
const NEVER = 2 ** 30;
const BREAKPOINT_CODE = 0xff;
const BREAKPOINT = Buffer.of(0x0a, BREAKPOINT_CODE);

/**
 * Interprets up to `main`, and translates everything from there on. Translating glibc's start-up, which is the same
 * in every test, would take several times as long as all the rest.
 */
class KernelTranslatingFromMain extends Kernel {
  /** The binaries are stripped, but `_start` loads the address of `main` with a LARL. */
  start(program) {
    const { memory, registers } = (this.guest = super.start(program).processor);
    const [entry, code] = [Number(registers.instructionAddress), Buffer.alloc(64)];
    memory.force(entry, code, 'read');
    const offset = code.indexOf(LOAD_ADDRESS_INTO_R2);
    this.main = entry + offset + 2 * code.readInt32BE(offset + 2);
    memory.force(this.main, (this.replaced = Buffer.alloc(BREAKPOINT.length)), 'read');
    memory.force(this.main, BREAKPOINT, 'write');
    this.#setThreshold(NEVER);
  }

  supervisorCall(code) {
    if (code !== BREAKPOINT_CODE) return super.supervisorCall(code);
    const { memory, registers } = this.guest;
    memory.force(this.main, this.replaced, 'write');
    registers.instructionAddress = BigInt(this.main);
    this.#setThreshold(1);
    this.guest.stop();
  }

  #setThreshold(arrivals) {
    new DataView(this.guest.memory.webAssemblyMemory.buffer).setInt32(state.threshold, arrivals, true);
  }
}

const MODES = {
  interpreter: [Kernel, 'interpreter'],
  jit: [Kernel, 'jit'],
  'jit from main': [KernelTranslatingFromMain, 'jit'],
};

/** Lists what went wrong. */
export async function emulate(bytes, path, mode) {
  const discard = () => {};
  const stdio = { stdin: '', stdout: discard, stderr: discard };
  const [Kind, engine] = MODES[mode];
  const kernel = new Kind({ monitor: new Monitor(), engine: { engine }, stdio, timeoutSeconds: 300 });
  try {
    kernel.start(await programFromBytes(bytes, path));
    const { kind, status, signal, limit } = await kernel.run();
    if (kind !== 'exit' || status !== 0) return [`${mode}: ${kind} ${status ?? signal ?? limit}`];
    return mode === 'interpreter' || kernel.counts.translated > 0 ? [] : [`${mode}: no translated code ran`];
  } catch (error) {
    return [`${mode}: ${error.stack}`];
  }
}
