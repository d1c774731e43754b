/** Assembles a pack's program, and holds it to compatible instructions. */
import { assemble, type AssembledImage, AssemblyError } from '../../isa/assembler/index.js';
import { bitsAt, decode } from '../../isa/decoder.js';
import { disassemble } from '../../isa/disassembler.js';
import type { AssemblyLanguage, Spelling } from '../../isa/language.js';
import { facilityNeeded } from '../../monitor/facility-needed.js';
import { facilityNamed } from '../../monitor/models.js';
import type { Monitor } from '../../monitor/monitor.js';
import { completeSource, ENTRY, privateArea } from './convention.js';
import { PackError, type Place } from './pack-error.js';
import type { ProgramEntry } from './pack-file.js';

export interface PackProgram extends Pick<ProgramEntry, 'setsConditionCode' | 'stepLimit'> {
  /** The instruction that it carries out. */
  readonly spelling: Spelling;
  readonly bytes: Uint8Array;
  /** The line of the instruction at an address, or of the last before it. */
  placeOf(address: number): Place;
}

const MAX_SIZE = privateArea.gapBelowStack - privateArea.code;
const TRANSACTION_FACILITIES = ['te', 'cte'];

function obstacleTo(bits: number, machine: Monitor): string | undefined {
  const format = decode(bits);
  if (!format) return 'it is not an instruction of any CPU model';
  if (format.spec.mnemonic === 'svc') return 'it makes a system call';
  const { name, title, firstModel } = facilityNamed(facilityNeeded(format));
  if (!machine.native.facilities.includes(name)) {
    return `it is not compatible: it needs ${title}, first in ${firstModel}; this run has --native ${machine.native.name}`;
  }
  if (TRANSACTION_FACILITIES.includes(name)) return 'one instruction cannot hold a transaction';
  const verdict = machine.classify(bits);
  return verdict.class === 'untranslatable' ? verdict.explanation : undefined;
}

/** Why no program may use an instruction, if that is so. `machine` is the one that programs run on. */
export function refusalOf(bits: number, machine: Monitor): string | undefined {
  const obstacle = obstacleTo(bits, machine);
  if (obstacle === undefined) return undefined;
  const { mnemonic, text } = disassemble(bits, 0, { ignoreUnusedBits: true });
  return `a simulation program cannot use ${mnemonic.startsWith('.') ? text : mnemonic}: ${obstacle}`;
}

export function assembleProgram(
  entry: ProgramEntry,
  spelling: Spelling,
  language: AssemblyLanguage,
  machine: Monitor,
): PackProgram {
  const { code, setsConditionCode, stepLimit } = entry;
  const lastLine = code.trimEnd().split('\n').length;
  const placeOfLine = (line: number) => entry.placeInCode(Math.min(line - 1, lastLine));
  let image: AssembledImage;
  try {
    image = assemble(completeSource(code, spelling.spec), { origin: privateArea.code, language });
  } catch (error) {
    if (!(error instanceof AssemblyError)) throw error;
    throw new PackError(placeOfLine(error.line), error.diagnostics[0].reason);
  }
  const { bytes } = image;
  if (bytes.length > MAX_SIZE) throw new PackError(entry.placeOf('code'), `the program is over ${MAX_SIZE} bytes long`);
  const instructions = image.instructions.toSorted((left, right) => left.address - right.address);
  if (instructions[0]?.address !== ENTRY || instructions.length === 1) {
    throw new PackError(entry.placeOf('code'), 'a program must start with an instruction');
  }
  for (const { address, line } of instructions) {
    const bits = bitsAt(bytes, address - privateArea.code);
    const refusal = refusalOf(bits, machine);
    if (refusal !== undefined) throw new PackError(placeOfLine(line), refusal);
  }
  const placeOf = (address: number) => placeOfLine(instructions.findLast((at) => at.address <= address)?.line ?? 1);
  return { spelling, bytes, setsConditionCode, stepLimit, placeOf };
}
