/** Decodes the built-in instructions. An `InstructionSet` does the same for a set with additions. */
import type { BitRange, FormatInformation } from './instruction.js';
import { builtInInstructions } from './tables.js';

export { bitsAt, instructionLength } from './fields.js';

/** `bits` is the instruction as a left-aligned 48-bit number. An unassigned opcode gives `undefined`. */
export function decode(bits: number): FormatInformation | undefined {
  return builtInInstructions.decode(bits);
}

/** Where the rest of the opcode lies, for a first byte that is not a whole opcode. */
export function opcodeExtension(firstByte: number): BitRange | undefined {
  return builtInInstructions.opcodeExtension(firstByte);
}
