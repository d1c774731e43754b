import type { ElfFile } from '../elf/elf-file.js';
import type { SymbolTable } from './symbol-table.js';

/** A stretch of memory that starts with part of the program's bytes and goes on with zeros. */
export interface ProgramSegment {
  readonly address: number;
  readonly memorySize: number;
  readonly offset: number;
  readonly fileSize: number;
  readonly protection: number;
}

export interface CodeRange {
  /** The section, if the program has any. */
  readonly name?: string;
  readonly address: number;
  readonly bytes: Uint8Array;
}

/** A program that is ready to be mapped. Addresses are the file's; a relocatable one is moved when it is mapped. */
export interface Program {
  /** As the user gave it. */
  readonly path: string;
  readonly bytes: Uint8Array;
  /** Absent from raw images, assembled ones included. */
  readonly elf?: ElfFile;
  readonly entry: number;
  readonly relocatable: boolean;
  readonly executableStack: boolean;
  readonly segments: readonly ProgramSegment[];
  readonly code: readonly CodeRange[];
  readonly symbols: SymbolTable;
}

export const NOT_RUNNABLE = 126;
export const NOT_FOUND = 127;

/** Why a file cannot be run, in one line, with the exit status that says so. */
export class ProgramError extends Error {
  constructor(
    message: string,
    readonly status: typeof NOT_RUNNABLE | typeof NOT_FOUND = NOT_RUNNABLE,
  ) {
    super(message);
  }
}
