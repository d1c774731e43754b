/** Errors in isa-specs/, with the place of the fault. */

export interface Place {
  readonly file: string;
  readonly line: number;
}

export class SpecError extends Error {
  constructor({ file, line }: Place, reason: string) {
    super(`${file}:${line}: ${reason}`);
  }
}

/** Runs a step that rejects its input with a RangeError, and blames that on a place. */
export function blaming<Result>(place: Place, step: () => Result): Result {
  try {
    return step();
  } catch (error) {
    throw error instanceof RangeError ? new SpecError(place, error.message) : error;
  }
}
