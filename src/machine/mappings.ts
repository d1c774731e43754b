import { FIRST_RESERVED_SLOT, MEMORY_SIZE, PAGE_SIZE } from './layout.js';
import type { SharedPage } from './shared-page.js';

/** The bits are Linux's. As on the real machine, any of them allows reading. */
export const Protection = { none: 0, read: 1, write: 2, execute: 4, all: 7 } as const;

/** Supplies the first contents of pages, when they are first touched. */
export interface PageSource {
  /** Fills a zeroed page with what lies at `offset`. False if there is no such page, as past the end of a file. */
  fill(offset: number, page: Uint8Array): boolean;
  /** The page at `offset` for shared mappings, if there is one. */
  sharedPage?(offset: number): SharedPage | undefined;
  /** Told by how many bytes its mappings have grown or shrunk. Splitting and joining them leaves that sum alone. */
  countMapped?(change: number): void;
}

export interface Mapping {
  readonly start: number;
  readonly end: number;
  readonly protection: number;
  readonly name?: string;
  readonly source?: PageSource;
  /** Where `start` lies in the source. */
  readonly offset?: number;
  /** Whether writes reach the source, and all else that shares it. Such pages are never copied to a forked child. */
  readonly shared?: boolean;
  /** The protections that it may never be given. */
  readonly forbidden?: number;
  /** What a forked child gets in place of the contents. */
  readonly onFork?: 'nothing' | 'zeros';
}

/** One past the highest address of a Linux process with three levels of page tables. */
export const ADDRESS_LIMIT = 2 ** 42;
/** Linux's default for `vm.max_map_count`. */
export const MAPPING_LIMIT = 65530;
const HOME = ADDRESS_LIMIT - MEMORY_SIZE;
/** The highest addresses that have slots, and so the place for the stack. */
export const HIGHEST_FAST_ADDRESS = HOME + FIRST_RESERVED_SLOT * PAGE_SIZE;

type Range = Pick<Mapping, 'start' | 'end'>;

/** The part of a mapping that lies in a range. */
function clip(mapping: Mapping, start: number, end: number): Mapping {
  const from = Math.max(mapping.start, start);
  const offset = mapping.offset === undefined ? undefined : mapping.offset + from - mapping.start;
  return { ...mapping, start: from, end: Math.min(mapping.end, end), offset };
}

const ATTRIBUTES = ['protection', 'name', 'source', 'shared', 'forbidden', 'onFork'] as const;

function continues(left: Mapping, right: Mapping): boolean {
  const offset = left.offset === undefined ? undefined : left.offset + left.end - left.start;
  const alike = ATTRIBUTES.every((attribute) => left[attribute] === right[attribute]);
  return left.end === right.start && alike && offset === right.offset;
}

/** The start of the highest gap of `length` bytes in [floor, ceiling), given ranges sorted by their ends. */
function highestGap(taken: readonly Range[], length: number, floor: number, ceiling: number): number | undefined {
  let top = ceiling;
  for (let index = taken.length - 1; index >= 0 && top - taken[index].end < length; index--) {
    top = Math.min(top, taken[index].start);
  }
  return top - length >= floor ? top - length : undefined;
}

/** The slots that a range would use, as ranges of the highest 4 GiB. */
function shadowOf({ start, end }: Range): Range[] {
  const from = HOME + (start % MEMORY_SIZE);
  const to = from + end - start;
  if (to <= ADDRESS_LIMIT) return [{ start: from, end: to }];
  return [
    { start: from, end: ADDRESS_LIMIT },
    { start: HOME, end: to - MEMORY_SIZE },
  ];
}

/** Which addresses are mapped, and how. All bounds are multiples of the page size. */
export class Mappings {
  private readonly sorted: Mapping[] = [];

  get all(): readonly Mapping[] {
    return this.sorted;
  }

  at(address: number): Mapping | undefined {
    const mapping: Mapping | undefined = this.sorted[this.firstEndingAfter(address)];
    return mapping && mapping.start <= address ? mapping : undefined;
  }

  /** The mapped parts of a range. */
  within(start: number, end: number): Mapping[] {
    const parts = [];
    for (let index = this.firstEndingAfter(start); this.sorted[index]?.start < end; index++) {
      parts.push(clip(this.sorted[index], start, end));
    }
    return parts;
  }

  covers(start: number, end: number): boolean {
    return this.within(start, end).reduce((sum, part) => sum + part.end - part.start, 0) === end - start;
  }

  /** Makes `mappings`, which lie within the range, all that it holds. */
  replace(start: number, end: number, mappings: readonly Mapping[]): void {
    const replaced = this.within(start, end);
    const first = this.firstEndingAfter(start - 1);
    let last = first;
    while (this.sorted[last]?.start <= end) last++;
    const touched = this.sorted.slice(first, last);
    const before = touched.filter((old) => old.start < start).map((old) => clip(old, 0, start));
    const after = touched.filter((old) => old.end > end).map((old) => clip(old, end, Infinity));
    const joined: Mapping[] = [];
    for (const mapping of [...before, ...mappings, ...after]) {
      const previous = joined.at(-1);
      if (previous && continues(previous, mapping)) joined[joined.length - 1] = { ...previous, end: mapping.end };
      else joined.push(mapping);
    }
    this.sorted.splice(first, touched.length, ...joined);
    for (const added of mappings) added.source?.countMapped?.(added.end - added.start);
    for (const removed of replaced) removed.source?.countMapped?.(removed.start - removed.end);
  }

  /**
   * Finds room for a new mapping. It prefers addresses whose slots nothing else could want, and ignores a hint
   * that has none, because a page without a slot is slow.
   */
  findFree(length: number, hint = 0): number | undefined {
    const shadows = this.sorted
      .filter(({ start, end }) => end - start < MEMORY_SIZE || end > HOME)
      .flatMap(shadowOf)
      .concat({ start: HIGHEST_FAST_ADDRESS, end: ADDRESS_LIMIT })
      .sort((left, right) => left.end - right.end);
    const isFast = ({ start, end }: Range) => !shadows.some((other) => other.start < end && start < other.end);
    const hinted = { start: hint, end: hint + length };
    const hintFits = hint > 0 && hinted.end <= ADDRESS_LIMIT && this.within(hint, hinted.end).length === 0;
    if (hintFits && shadowOf(hinted).every(isFast)) return hint;
    return (
      highestGap(shadows, length, HOME, ADDRESS_LIMIT) ??
      (hintFits ? hint : highestGap(this.sorted, length, MEMORY_SIZE, HOME))
    );
  }

  private firstEndingAfter(address: number): number {
    let [low, high] = [0, this.sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.sorted[middle].end > address) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
