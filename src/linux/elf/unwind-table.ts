/** The extents of functions, from `.eh_frame`, which stripping leaves in place. */
import type { ElfFile } from './elf-file.js';

const DESCRIPTION_HEADER = 16;

/**
 * Assumes the encoding that GCC, LLVM and GNU as use on s390x: a 32-bit offset from the field itself, then a 32-bit
 * length. Callers must ignore extents that are not in code.
 */
export function unwindExtents(elf: ElfFile): { start: number; end: number }[] {
  const section = elf.sections.find(({ name }) => name === '.eh_frame');
  if (!section) return [];
  const bytes = elf.sectionBytes(section);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  const extents = [];
  for (let offset = 0; offset + DESCRIPTION_HEADER <= bytes.length; offset += 4 + view.getUint32(offset)) {
    const describesFunction = view.getUint32(offset) > 0 && view.getUint32(offset + 4) !== 0;
    const start = section.address + offset + 8 + view.getInt32(offset + 8);
    if (describesFunction) extents.push({ start, end: start + view.getUint32(offset + 12) });
  }
  return extents;
}
