import type { AddressSpace } from '../../machine/address-space.js';
import { alignUp, PAGE_SIZE } from '../../machine/layout.js';
import { ADDRESS_LIMIT, type Mapping, Protection } from '../../machine/mappings.js';
import { fail } from '../abi/errno.js';
import { MapFlag, mmapArguments, RemapFlag } from '../abi/process.js';
import type { Process } from '../process.js';
import type { Thread } from '../thread.js';
import { systemCall } from './system-call.js';

const PROT_GROWSDOWN = 0x0100_0000;
/** Linux's default for `vm.max_map_count`. */
const MAPPING_LIMIT = 65530;
/** Linux refuses memory that it plainly could not supply. Reserving addresses with no access is not limited. */
const LARGEST_WRITABLE_MAPPING = 2 ** 36;
const MADV_DONTNEED = 4;
/** Advice that changes nothing a program can see: on read-ahead, lazy freeing, merging, huge pages, dumps and paging. */
const HINTS = [0, 1, 2, 3, 8, 12, 13, 14, 15, 16, 17, 20, 21];

/** The end of a range that must start on a page. */
function endOf(start: number, length: number): number {
  return start % PAGE_SIZE === 0 ? start + alignUp(length) : fail('EINVAL');
}

const isFree = (memory: AddressSpace, start: number, end: number) =>
  end <= ADDRESS_LIMIT && memory.mappings.within(start, end).length === 0;

function checkAvailable(memory: AddressSpace, length: number, protection: number): void {
  const largest = protection & Protection.write ? LARGEST_WRITABLE_MAPPING : ADDRESS_LIMIT;
  if (length > largest || memory.mappings.all.length >= MAPPING_LIMIT) fail('ENOMEM');
}

function place(memory: AddressSpace, address: number, length: number, flags: number): number {
  if (!(flags & (MapFlag.FIXED | MapFlag.FIXED_NOREPLACE)))
    return memory.mappings.findFree(length, alignUp(address)) ?? fail('ENOMEM');
  if (endOf(address, length) > ADDRESS_LIMIT) fail('ENOMEM');
  if (address === 0) fail('EPERM');
  return flags & MapFlag.FIXED_NOREPLACE && !isFree(memory, address, address + length) ? fail('EEXIST') : address;
}

function fileBacking(process: Process, descriptor: number, offset: number, writesThrough: boolean): Partial<Mapping> {
  const file = process.descriptors.file(descriptor);
  if (!file.isReadable || (writesThrough && !file.isWritable)) fail('EACCES');
  if (!file.pageSource || writesThrough) fail('ENODEV');
  return file.path === '/dev/zero' ? {} : { name: file.path, source: file.pageSource(offset), offset };
}

function mmap({ process }: Thread, block: number): number {
  const { memory } = process;
  const request = process.user.load(block, mmapArguments);
  const [descriptor, flags] = [request.descriptor, request.flags].map((value) => Number(BigInt.asIntN(32, value)));
  const protection = Number(request.protection & BigInt(Protection.all));
  const length = alignUp(request.length);
  const type = flags & MapFlag.TYPE;
  if (length === 0 || request.offset % PAGE_SIZE !== 0 || type === 0 || type > (MapFlag.SHARED | MapFlag.PRIVATE))
    fail('EINVAL');
  checkAvailable(memory, length, protection);
  const start = place(memory, request.address, length, flags);
  const writesThrough = type !== MapFlag.PRIVATE && (protection & Protection.write) !== 0;
  const backing = flags & MapFlag.ANONYMOUS ? {} : fileBacking(process, descriptor, request.offset, writesThrough);
  memory.map({ ...backing, start, end: start + length, protection });
  return start;
}

function mremap(
  { process: { memory } }: Thread,
  start: number,
  oldSize: number,
  newSize: number,
  flags: number,
  wanted: number,
): number {
  const [oldLength, newLength] = [endOf(start, oldSize) - start, alignUp(newSize)];
  const isFixed = (flags & RemapFlag.FIXED) !== 0;
  if (flags & ~(RemapFlag.MAYMOVE | RemapFlag.FIXED) || flags === RemapFlag.FIXED || !oldLength || !newLength)
    fail('EINVAL');
  if (
    isFixed &&
    (endOf(wanted, newLength) > ADDRESS_LIMIT || (wanted < start + oldLength && start < wanted + newLength))
  )
    fail('EINVAL');
  const kept = Math.min(oldLength, newLength);
  const mapping = memory.mappings.at(start);
  if (!mapping || start + kept > mapping.end) fail('EFAULT');
  checkAvailable(memory, newLength, mapping.protection);

  let destination = isFixed ? wanted : start;
  if (!isFixed && newLength > oldLength && !isFree(memory, start + oldLength, start + newLength)) {
    destination = (flags & RemapFlag.MAYMOVE ? memory.mappings.findFree(newLength) : undefined) ?? fail('ENOMEM');
  }
  if (oldLength > kept) memory.unmap(start + kept, start + oldLength);
  if (destination !== start) memory.move(start, start + kept, destination);
  if (newLength > kept) {
    const offset = mapping.offset === undefined ? undefined : mapping.offset + start + kept - mapping.start;
    memory.map({ ...mapping, start: destination + kept, end: destination + newLength, offset });
  }
  return destination;
}

/** A failure returns the break as it was. */
function brk({ process }: Thread, wanted: number): number {
  const { memory, image } = process;
  const [oldEnd, newEnd] = [alignUp(process.programBreak), alignUp(wanted)];
  if (wanted < image.end || wanted - image.end > LARGEST_WRITABLE_MAPPING) return process.programBreak;
  if (newEnd > oldEnd) {
    if (!isFree(memory, oldEnd, newEnd)) return process.programBreak;
    memory.map({ start: oldEnd, end: newEnd, protection: Protection.read | Protection.write, name: '[heap]' });
  } else if (newEnd < oldEnd) {
    memory.unmap(newEnd, oldEnd);
  }
  return (process.programBreak = wanted);
}

export const memoryCalls = [
  systemCall('brk', ['pointer'], brk),
  systemCall('mmap', ['pointer'], mmap),
  systemCall('mremap', ['pointer', 'size', 'size', 'flags', 'pointer'], mremap),
  systemCall('munmap', ['pointer', 'size'], ({ process }, start, length) => {
    const end = endOf(start, length);
    if (length === 0 || end > ADDRESS_LIMIT) fail('EINVAL');
    process.memory.unmap(start, end);
  }),
  systemCall('mprotect', ['pointer', 'size', 'flags'], ({ process: { memory } }, start, length, protection) => {
    const end = endOf(start, length);
    if (protection & ~(Protection.all | PROT_GROWSDOWN)) fail('EINVAL');
    if (length === 0) return;
    if (end > ADDRESS_LIMIT || !memory.mappings.covers(start, end)) fail('ENOMEM');
    const from = protection & PROT_GROWSDOWN ? (memory.mappings.at(start)?.start ?? start) : start;
    memory.protect(from, end, protection & Protection.all);
  }),
  systemCall('madvise', ['pointer', 'size', 'int'], ({ process: { memory } }, start, length, advice) => {
    const end = endOf(start, length);
    if (advice !== MADV_DONTNEED && !HINTS.includes(advice)) fail('EINVAL');
    if (length === 0) return;
    if (end > ADDRESS_LIMIT) fail('ENOMEM');
    if (advice === MADV_DONTNEED) memory.discard(start, end);
    if (!memory.mappings.covers(start, end)) fail('ENOMEM');
  }),
];
