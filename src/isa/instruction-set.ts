/** A set of instructions, indexed for decoding. */
import { firstByteOf, readField, readRange, writeField } from './fields.js';
import type { BitRange, FormatInformation, InstructionSpec } from './instruction.js';

/** For each first byte whose opcodes go on, where the rest of them lies. */
export type OpcodeExtensions = Readonly<Record<number, BitRange | undefined>>;

/** The first byte of an opcode, then a byte for its extension. */
export function opcodeKey(opcode: string): number {
  const value = parseInt(opcode, 16);
  if (opcode.length === 3) return ((value >> 4) << 8) | (value & 0xf);
  return opcode.length === 2 ? value << 8 : value;
}

function indexByOpcode(instructions: readonly InstructionSpec[]): Map<number, InstructionSpec> {
  const index = new Map<number, InstructionSpec>();
  instructions.forEach((spec) => index.set(opcodeKey(spec.opcode), spec));
  return index;
}

/** It never changes: `with` makes a larger set, so one emulator's own instructions never reach another. */
export class InstructionSet {
  readonly #extensions: OpcodeExtensions;
  #byOpcode: Map<number, InstructionSpec> | undefined;
  #byMnemonic: Map<string, InstructionSpec> | undefined;

  constructor(
    readonly instructions: readonly InstructionSpec[],
    extensions: OpcodeExtensions,
  ) {
    this.#extensions = extensions;
  }

  named(mnemonic: string): InstructionSpec | undefined {
    this.#byMnemonic ??= new Map(this.instructions.map((spec) => [spec.mnemonic, spec]));
    return this.#byMnemonic.get(mnemonic);
  }

  opcodeExtension(firstByte: number): BitRange | undefined {
    return this.#extensions[firstByte];
  }

  /** As in hardware, only the opcode matters: bits that the instruction does not use may hold anything. */
  identify(bits: number): InstructionSpec | undefined {
    const firstByte = firstByteOf(bits);
    const extension = this.#extensions[firstByte];
    this.#byOpcode ??= indexByOpcode(this.instructions);
    return this.#byOpcode.get(firstByte * 256 + (extension ? readRange(bits, extension) : 0));
  }

  decode(bits: number): FormatInformation | undefined {
    const spec = this.identify(bits);
    if (!spec) return undefined;
    const fields: Record<string, number> = {};
    for (const name in spec.fields) fields[name] = readField(bits, spec.fields[name]);
    return { spec, bits, fields, size: spec.sizeField ? fields[spec.sizeField] : 0 };
  }

  /** The inverse of `decode`. Fields that are not given are zero. */
  encode(spec: InstructionSpec, fields: Readonly<Record<string, number>> = {}): number {
    const key = opcodeKey(spec.opcode);
    const extension = this.#extensions[key >> 8];
    let bits = (key >> 8) * 2 ** 40;
    if (extension) bits = writeField(bits, { pieces: [extension], signed: false }, key & 0xff);
    for (const name in fields) bits = writeField(bits, spec.fields[name], fields[name]);
    return bits;
  }

  /** This set and one more instruction, whose opcode goes on at `extension` if it is longer than a byte. */
  with(added: Omit<InstructionSpec, 'index'>, extension: BitRange | undefined): InstructionSet {
    const spec = { ...added, index: this.instructions.length };
    const conflict = findConflict(this.instructions, this.#extensions, spec, extension);
    if (conflict) throw new RangeError(conflict);
    const extensions = { ...this.#extensions, [opcodeKey(spec.opcode) >> 8]: extension };
    return new InstructionSet([...this.instructions, spec], extensions);
  }
}

/** Says why an instruction cannot join others, if it cannot. */
export function findConflict(
  others: readonly InstructionSpec[],
  extensions: OpcodeExtensions,
  { mnemonic, opcode }: InstructionSpec,
  extension: BitRange | undefined,
): string | undefined {
  const known = extensions[opcodeKey(opcode) >> 8];
  const sameExtension = known?.start === extension?.start && known?.length === extension?.length;
  for (const other of others) {
    if (other.mnemonic === mnemonic) return `the mnemonic ${mnemonic} is already that of opcode ${other.opcode}`;
    if (other.opcode === opcode) return `the opcode ${opcode} is already that of ${other.mnemonic}`;
    if (!sameExtension && other.opcode.startsWith(opcode.slice(0, 2))) {
      return `${mnemonic} and ${other.mnemonic} share a first byte, so their formats must place the opcode alike`;
    }
  }
  return undefined;
}
