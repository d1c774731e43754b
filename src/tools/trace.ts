import { disassemble } from '../isa/disassembler.js';
import type { Process } from '../linux/process.js';
import type { InstructionClass, ObservedInstruction, Observer } from '../machine/observer.js';
import type { Output } from './output.js';
import { hex, instructionBytes, symbolText } from './text.js';

const MAX_REMEMBERED = 1 << 16;

export type Palette = Readonly<Record<InstructionClass, (text: string) => string>>;

/** Writes a line for each instruction as it begins, so one that faults is the last line. */
export class TextTrace implements Observer {
  /** By address. Loops make up most of a trace, and their lines need formatting only once. */
  private readonly lines = new Map<number, { instruction: ObservedInstruction; text: string }>();

  constructor(
    private readonly process: Process,
    private readonly output: Output,
    private readonly palette?: Palette,
  ) {}

  beforeInstruction(instruction: ObservedInstruction): void {
    this.output.line(`${this.process.kernel.threadNumber} ${this.lineFor(instruction)}`);
    // What the guest writes must come after the line for the call that wrote it.
    if (instruction.format?.spec.mnemonic === 'svc') this.output.flush();
  }

  beforeExecuteTarget(target: ObservedInstruction): void {
    this.beforeInstruction(target);
  }

  private lineFor(instruction: ObservedInstruction): string {
    const { address, bits, length } = instruction;
    const known = this.lines.get(address);
    if (known?.instruction.bits === bits && known.instruction.class === instruction.class) return known.text;
    if (this.lines.size >= MAX_REMEMBERED) this.lines.clear();
    const { language } = this.process.kernel.monitor;
    const text = [
      hex(address).padEnd(13),
      symbolText(this.process.symbolize(address)).padEnd(24),
      instructionBytes(bits, length).padEnd(17),
      disassemble(bits, address, { ignoreUnusedBits: true, language }).text.padEnd(32),
      this.palette?.[instruction.class](instruction.class) ?? instruction.class,
    ].join(' ');
    this.lines.set(address, { instruction, text });
    return text;
  }
}
