/** Turns a file into a `Program`, going by its content first and its name second. */
import { readFileSync, statSync } from 'node:fs';
import { ADDRESS_LIMIT, Protection } from '../machine/mappings.js';
import { errnoOf } from './abi/errno.js';
import { ElfError, isElf } from './elf/elf-file.js';
import { elfProgram } from './loader/elf-program.js';
import { NOT_FOUND, type Program, ProgramError } from './loader/program-image.js';
import { SymbolTable } from './loader/symbol-table.js';

export { type CodeRange, type Program, ProgramError } from './loader/program-image.js';

export const DEFAULT_LOAD_ADDRESS = 0x10000;

export interface LoadOptions {
  /** Takes the file as a raw image, whatever it holds. */
  readonly raw?: boolean;
  readonly loadAddress?: number;
  /** An address or a symbol. */
  readonly entry?: number | string;
  /** Also accepts s390x ELF files that can be read but not run, such as libraries and object files. */
  readonly inspectOnly?: boolean;
}

export async function loadProgram(path: string, options: LoadOptions = {}): Promise<Program> {
  return programFromBytes(readProgramFile(path), path, options);
}

/** `path` names the program in messages, and its extension tells sources from raw images. */
export async function programFromBytes(bytes: Uint8Array, path: string, options: LoadOptions = {}): Promise<Program> {
  if (bytes.length === 0) throw new ProgramError(`${path} is empty`);
  if (!options.raw && isElf(bytes)) {
    try {
      return withEntry(elfProgram(path, bytes, !options.inspectOnly), options.entry);
    } catch (error) {
      throw error instanceof ElfError ? new ProgramError(`${path} ${error.message}`) : error;
    }
  }
  if (options.raw || /\.bin$/i.test(path)) return withEntry(rawImage(path, bytes, options, new Map()), options.entry);
  if (!/\.s$/i.test(path)) throw new ProgramError(`${path} ${describeUnknown(bytes)}`);
  const { decodeSourceText } = await import('../isa/source-text.js');
  return programFromSource(decodeSourceText(bytes), path, options);
}

/** A mistake in the source throws the assembler's `AssemblyError`. */
export async function programFromSource(
  source: string,
  path = 'source.s',
  options: LoadOptions = {},
): Promise<Program> {
  const { assemble } = await import('../isa/assembler/index.js');
  const { bytes, symbols, entry } = assemble(source, {
    fileName: path,
    origin: options.loadAddress ?? DEFAULT_LOAD_ADDRESS,
  });
  if (bytes.length === 0) throw new ProgramError(`${path} is empty: it has no instructions`);
  return withEntry(rawImage(path, bytes, options, symbols), options.entry ?? entry);
}

function readProgramFile(path: string): Uint8Array {
  try {
    const status = statSync(path);
    if (status.isDirectory()) throw new ProgramError(`${path} is a directory`);
    if (status.isCharacterDevice() || status.isBlockDevice()) throw new ProgramError(`${path} is a device`);
    return readFileSync(path);
  } catch (error) {
    if (error instanceof ProgramError || !(error instanceof Error)) throw error;
    const code = errnoOf(error);
    if (code === 'ENOENT' || code === 'ENOTDIR') throw new ProgramError(`${path} does not exist`, NOT_FOUND);
    throw new ProgramError(`${path} cannot be read: ${code === 'EACCES' ? 'permission denied' : error.message}`);
  }
}

function rawImage(path: string, bytes: Uint8Array, options: LoadOptions, labels: ReadonlyMap<string, number>): Program {
  const { loadAddress: address = DEFAULT_LOAD_ADDRESS } = options;
  const { length } = bytes;
  if (!Number.isInteger(address) || address < 0 || address + length > ADDRESS_LIMIT) {
    throw new ProgramError(`${path} does not fit at that load address: memory ends at 0x${ADDRESS_LIMIT.toString(16)}`);
  }
  const symbols = [...labels]
    .filter(([name, value]) => !name.startsWith('.L') && value >= address && value <= address + length)
    .map(([name, value]) => ({ name, address: value, size: 0 }));
  return {
    path,
    bytes,
    entry: address,
    relocatable: false,
    executableStack: true,
    segments: [{ address, memorySize: length, offset: 0, fileSize: length, protection: Protection.all }],
    code: [{ address, bytes }],
    symbols: new SymbolTable(() => symbols),
  };
}

function withEntry(program: Program, wanted: number | string = program.entry): Program {
  const entry = typeof wanted === 'number' ? wanted : program.symbols.named(wanted)?.address;
  if (entry === undefined) throw new ProgramError(`${program.path} has no symbol ${wanted} to start at`);
  return { ...program, entry };
}

function describeUnknown(bytes: Uint8Array): string {
  const start = Buffer.from(bytes.subarray(0, 256)).toString('latin1');
  if (start.startsWith('#!')) return 'is a script, which emu does not support yet: run its interpreter instead';
  if (start.startsWith('!<arch>')) return 'is an archive, not a program';
  if (start.startsWith('MZ')) return 'is a Windows program, not one for s390x Linux';
  if (start.startsWith('\xcf\xfa\xed\xfe')) return 'is a macOS program, not one for s390x Linux';
  if ('\x7fELF'.startsWith(start)) return 'is a truncated ELF file';
  return 'is not an ELF program or a .s source: to run it as a raw image, pass --raw';
}
