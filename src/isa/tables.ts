/** The tables that the build compiles from isa-specs/. */
import { readFileSync } from 'node:fs';
import { InstructionSet } from './instruction-set.js';
import type { CpuModel, Facility, InstructionSpec } from './instruction.js';
import type { PackedRow, TableFile } from './table-file.js';

const file = JSON.parse(readFileSync(new URL('../generated/instructions.json', import.meta.url), 'utf8')) as TableFile;

const bindingAt = (position: number) => file.bindings[position];

// Array destructuring goes through an iterator, which is slow in code that runs once at start-up.
function unpack(row: PackedRow, index: number): InstructionSpec {
  const { 0: mnemonic, 1: opcode, 2: layout, 3: conditions, 4: operation, 5: bindings } = row;
  const { format, length, fields, sizeField } = file.layouts[layout];
  const { facility, privileged, transaction } = file.conditions[conditions];
  return {
    index,
    mnemonic,
    opcode,
    format,
    length,
    fields,
    sizeField,
    facility,
    privileged,
    transaction,
    operation: operation || undefined,
    operands: bindings.map(bindingAt),
  };
}

export const instructions: readonly InstructionSpec[] = file.rows.map(unpack);
export const facilities: readonly Facility[] = file.facilities;
/** Oldest first. */
export const models: readonly CpuModel[] = file.models;

export const builtInInstructions = new InstructionSet(instructions, file.opcodeExtensions);

/** Finds a row by its own mnemonic, in lower case. Extended mnemonics are not rows. */
export function instructionNamed(mnemonic: string): InstructionSpec | undefined {
  return builtInInstructions.named(mnemonic);
}
