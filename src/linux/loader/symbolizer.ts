/** Names addresses, in a process's program and in the libraries that it has mapped. */
import type { Mappings } from '../../machine/mappings.js';
import { type ByteString, textOf } from '../abi/byte-string.js';
import { parseElfProgram, readProgramFile } from './program-file.js';
import { type Program, ProgramError } from './program-image.js';
import type { LoadedProgram } from './start-process.js';

export interface SymbolizedAddress {
  /** Absent if no symbol covers the address. The offset is then from the start of the file's image. */
  readonly name?: string;
  readonly offset: number;
  readonly file: string;
}

function describe({ symbols, path }: Program, address: number, start: number): SymbolizedAddress {
  const symbol = symbols.at(address);
  return { name: symbol?.name, offset: address - (symbol?.address ?? start), file: path };
}

export class Symbolizer {
  /** Without a value if the file is not one with symbols. */
  private readonly libraries = new Map<ByteString, Program | undefined>();

  symbolize(address: number, main: LoadedProgram, mappings: Mappings): SymbolizedAddress | undefined {
    if (address >= main.start && address < main.end)
      return describe(main.program, address - main.bias, main.start - main.bias);
    const mapping = mappings.at(address);
    if (mapping?.offset === undefined || !mapping.name?.startsWith('/')) return undefined;
    const position = mapping.offset + address - mapping.start;
    const library = this.library(mapping.name);
    const segment = library?.segments.find(
      ({ offset, fileSize }) => offset <= position && position < offset + fileSize,
    );
    return library && segment && describe(library, segment.address + position - segment.offset, 0);
  }

  private library(path: ByteString): Program | undefined {
    if (this.libraries.has(path)) return this.libraries.get(path);
    let library;
    try {
      library = parseElfProgram(textOf(path), readProgramFile(path, textOf(path)), false);
    } catch (error) {
      if (!(error instanceof ProgramError)) throw error;
    }
    this.libraries.set(path, library);
    return library;
  }
}
