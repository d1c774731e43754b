/** Reads facilities.yaml and models.yaml, each of which is checked against the other. */
import { z } from 'zod';
import type { CpuModel, Facility } from '../../isa/instruction.js';
import { SpecError } from './spec-error.js';
import { readEntries } from './yaml-file.js';

const facilityShape = z.strictObject({
  title: z.string(),
  bits: z.array(z.int().nonnegative()).default([]),
  hwcap: z.array(z.int().min(0).max(30)).default([]),
  requires: z.array(z.string()).default([]),
});

const modelShape = z.strictObject({
  aliases: z.array(z.string()),
  platform: z.string(),
  machineType: z.string().regex(/^\d{4}$/),
  adds: z.array(z.string()),
});

export function readFacilitiesAndModels(
  facilitiesFile: string,
  modelsFile: string,
): { facilities: Facility[]; models: CpuModel[] } {
  const entries = readEntries(facilitiesFile, facilityShape);

  const inherited: string[] = [];
  const models = readEntries(modelsFile, modelShape).map(({ name, value: { adds, ...identity }, place }) => {
    for (const added of adds) {
      if (!entries.some((entry) => entry.name === added)) throw new SpecError(place, `unknown facility '${added}'`);
      if (inherited.includes(added)) throw new SpecError(place, `${name} already has ${added}`);
      inherited.push(added);
    }
    return { name, ...identity, facilities: [...inherited] };
  });

  const facilities = entries.map(({ name, value: { title, bits, hwcap, requires }, place }) => {
    const first = models.find((model) => model.facilities.includes(name));
    if (!first) throw new SpecError(place, `no model has ${name}`);
    const missing = requires.find((required) => !first.facilities.includes(required));
    if (missing) throw new SpecError(place, `${name} requires ${missing}, which ${first.name} lacks`);
    const hardwareCapabilities = hwcap.reduce((mask, bit) => mask | (1 << bit), 0);
    return { name, title, bits, hardwareCapabilities, requires, firstModel: first.name };
  });
  return { facilities, models };
}
