import type { AddressSpace } from '../machine/address-space.js';
import { ProgramException } from '../machine/program-exception.js';

/** Each module takes its own stretch of address space, and a process gets only so many. */
export const MAX_MODULES = 4000;
/** Different programs may have code at one address. */
const MAX_VERSIONS = 4;

export interface CompiledRegion {
  readonly address: number;
  /** In instructions. */
  readonly size: number;
  /** Where the guest bytes lie that it was made from. */
  readonly ranges: readonly (readonly [start: number, end: number])[];
}

/** Regions that were compiled together. Any engine can instantiate them, if it has the same guest code. */
export interface CompiledCode {
  readonly module: WebAssembly.Module;
  /** The first is the one that was asked for. */
  readonly regions: readonly CompiledRegion[];
  /** The addresses of the earlier regions that it imports. */
  readonly imported: readonly number[];
  readonly links: readonly (readonly [caller: number, callee: number])[];
}

/** Nothing, if some of it cannot be executed. */
function guestBytes({ regions }: CompiledCode, memory: AddressSpace): Buffer | undefined {
  const ranges = regions.flatMap((region) => region.ranges);
  const bytes = Buffer.alloc(ranges.reduce((sum, [start, end]) => sum + end - start, 0));
  let filled = 0;
  try {
    for (const [start, end] of ranges) memory.read(start, bytes.subarray(filled, (filled += end - start)), 'execute');
    return bytes;
  } catch (thrown) {
    if (thrown instanceof ProgramException) return undefined;
    throw thrown;
  }
}

/**
 * Compiled code that outlives the process it was made for. A shell starts the same programs over and over, and
 * translating the dynamic linker each time would cost more than running it. The engines that share a library must
 * have the same monitor and options.
 */
export class CodeLibrary {
  private readonly byEntry = new Map<number, { code: CompiledCode; bytes: Buffer }[]>();
  private added = 0;

  add(code: CompiledCode, memory: AddressSpace): void {
    const bytes = guestBytes(code, memory);
    if (!bytes) return;
    if (++this.added > MAX_MODULES) this.clear();
    const [{ address }] = code.regions;
    this.byEntry.set(address, [{ code, bytes }, ...(this.byEntry.get(address) ?? [])].slice(0, MAX_VERSIONS));
  }

  /** What was compiled for an address from the very bytes that a memory has there. */
  *find(address: number, memory: AddressSpace): Iterable<CompiledCode> {
    for (const { code, bytes } of this.byEntry.get(address) ?? [])
      if (guestBytes(code, memory)?.equals(bytes)) yield code;
  }

  clear(): void {
    this.byEntry.clear();
    this.added = 0;
  }
}
