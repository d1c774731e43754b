export const Advice = {
  NORMAL: 0,
  RANDOM: 1,
  SEQUENTIAL: 2,
  WILLNEED: 3,
  DONTNEED: 4,
  FREE: 8,
  REMOVE: 9,
  DONTFORK: 10,
  DOFORK: 11,
  MERGEABLE: 12,
  UNMERGEABLE: 13,
  HUGEPAGE: 14,
  NOHUGEPAGE: 15,
  DONTDUMP: 16,
  DODUMP: 17,
  WIPEONFORK: 18,
  KEEPONFORK: 19,
  COLD: 20,
  PAGEOUT: 21,
} as const;

export const SyncFlag = { ASYNC: 1, INVALIDATE: 2, SYNC: 4 } as const;
export const PROT_GROWSDOWN = 0x0100_0000;
export const MAP_NORESERVE = 0x4000;
export const RLIMIT_DATA = 2;
export const RLIMIT_AS = 9;
