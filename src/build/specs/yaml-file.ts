/** Reads a YAML file that maps names to entries of one shape. */
import { readFileSync } from 'node:fs';
import { isMap, isScalar, LineCounter, parseDocument } from 'yaml';
import type { ZodType } from 'zod';
import { SpecError, type Place } from './spec-error.js';

export interface Entry<Value> {
  readonly name: string;
  readonly value: Value;
  readonly place: Place;
}

export function readEntries<Value>(file: string, shape: ZodType<Value>): Entry<Value>[] {
  const lineCounter = new LineCounter();
  const document = parseDocument(readFileSync(file, 'utf8'), { lineCounter, prettyErrors: false });
  const placeAt = (offset: number): Place => ({ file, line: lineCounter.linePos(offset).line });
  for (const error of document.errors) throw new SpecError(placeAt(error.pos[0]), error.message);
  if (!isMap(document.contents)) throw new SpecError(placeAt(0), 'the file must map names to entries');

  return document.contents.items.map(({ key, value }) => {
    const place = placeAt(key.range[0]);
    const name = String(isScalar(key) ? key.value : key);
    const result = shape.safeParse(value?.toJSON());
    if (result.success) return { name, value: result.data, place };
    const [{ path, message }] = result.error.issues;
    throw new SpecError(place, `${[name, ...path].join('.')}: ${message}`);
  });
}
