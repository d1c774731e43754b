/** When a guest is told that memory has run out. The host would not tell: it would kill emu. */
import { totalmem } from 'node:os';
import { ADDRESS_LIMIT, type Mapping, MAPPING_LIMIT, Protection } from '../machine/mappings.js';
import { RLIMIT_AS, RLIMIT_DATA } from './abi/memory.js';
import { UNLIMITED } from './abi/process.js';
import type { Kernel } from './kernel.js';
import { STACK_GAP_NAME } from './loader/start-process.js';
import type { Process } from './process.js';

/** Each page beyond the WebAssembly memory is an object on Node's heap, which has a limit of its own. */
const LARGEST_BUDGET = 16 * 2 ** 30;
const SHARE_OF_HOST = 0.75;

export interface Growth {
  /** Of the addresses that are mapped. */
  readonly mapped: number;
  /** Of those that are private and writable. */
  readonly data: number;
  /** How much the guest may be expected to touch. */
  readonly promised: number;
}

const budgets = new WeakMap<Kernel, number>();

/** How many bytes all of a kernel's processes may touch together. */
export function budgetOf(kernel: Kernel): number {
  const ofHost = () => Math.min(totalmem(), process.constrainedMemory() || Infinity) * SHARE_OF_HOST;
  const budget = budgets.get(kernel) ?? kernel.options.memoryLimit ?? Math.min(ofHost(), LARGEST_BUDGET);
  budgets.set(kernel, budget);
  return budget;
}

export const isData = ({ protection, shared, name }: Pick<Mapping, 'protection' | 'shared' | 'name'>): boolean =>
  (protection & Protection.write) !== 0 && !shared && name !== '[stack]';

export const sizeOf = (mappings: readonly Mapping[]): number =>
  mappings.reduce((sum, { start, end }) => sum + end - start, 0);

/** Like Linux, this overcommits: it counts what has been touched so far, not what has been promised. */
export function mayGrow({ kernel, memory, limits }: Process, { mapped, data, promised }: Growth): boolean {
  const { all } = memory.mappings;
  const fits = (resource: number, added: number, counts: (mapping: Mapping) => boolean) =>
    added <= 0 || limits[resource].soft === UNLIMITED || sizeOf(all.filter(counts)) + added <= limits[resource].soft;
  memory.residentLimit = budgetOf(kernel);
  return (
    mapped <= ADDRESS_LIMIT &&
    all.length < MAPPING_LIMIT &&
    (promised <= 0 || kernel.contexts.residentSize + promised <= memory.residentLimit) &&
    fits(RLIMIT_AS, mapped, ({ name }) => name !== STACK_GAP_NAME) &&
    fits(RLIMIT_DATA, data, isData)
  );
}
