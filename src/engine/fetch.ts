import { bitsAt, instructionLength } from '../isa/decoder.js';
import type { AddressSpace } from '../machine/address-space.js';
import { Interruption, ProgramException } from '../machine/program-exception.js';

/** Gives the instruction at an address as a left-aligned 48-bit number, touching no byte past its end. */
export function fetchInstruction(memory: AddressSpace, address: number): number {
  if (address % 2 !== 0) {
    throw new ProgramException(Interruption.specification, { explanation: 'the instruction address is odd' });
  }
  const first = new Uint8Array(1);
  memory.read(address, first, 'execute');
  const bytes = new Uint8Array(instructionLength(first[0]));
  memory.read(address, bytes, 'execute');
  return bitsAt(bytes, 0);
}
