import type { CpuModel, Facility } from '../isa/instruction.js';
import { facilities, instructions, models } from '../isa/tables.js';

/** A mistake in the options that describe the machine. */
export class ConfigurationError extends Error {}

export const DEFAULT_NATIVE_MODEL = 'z196';

export function modelNamed(name: string): CpuModel {
  const wanted = name.toLowerCase();
  const model =
    wanted === 'max'
      ? models.at(-1)
      : models.find((candidate) =>
          [candidate.name, ...candidate.aliases].some((alias) => alias.toLowerCase() === wanted),
        );
  if (model) return model;
  const choices = models.map((known) => known.name).join(', ');
  throw new ConfigurationError(`unknown CPU model '${name}': choose ${choices}, archN or max`);
}

export function facilityNamed(name: string): Facility {
  const facility = facilities.find((candidate) => candidate.name === name);
  if (!facility) throw new ConfigurationError(`unknown facility '${name}'`);
  return facility;
}

/** Facilities that are incomplete although every one of their rows has an operation. */
const UNFINISHED = ['msa3', 'te', 'vxp'];

/** Every machine has it, so there is no hiding the instructions of it that emu lacks. */
const BASE = 'base';

/** Those of a set of facilities that a guest may be told of: the complete ones whose prerequisites it is told of too. */
export function completeAmong(executing: ReadonlySet<string>): Set<string> {
  const incomplete = new Set(UNFINISHED);
  for (const { facility, operation, privileged } of instructions) {
    if (operation === undefined && !privileged && facility !== BASE) incomplete.add(facility);
  }
  const isComplete = (name: string): boolean =>
    executing.has(name) && !incomplete.has(name) && facilityNamed(name).requires.every(isComplete);
  return new Set([...executing].filter(isComplete));
}
