import { ConfigurationError } from '../../monitor/models.js';

export interface Place {
  readonly file: string;
  readonly line: number;
}

/** A mistake in a pack, found as it is loaded or as one of its programs runs. */
export class PackError extends ConfigurationError {
  readonly file: string;
  readonly line: number;

  constructor({ file, line }: Place, reason: string) {
    super(`${file}:${line}: ${reason}`);
    this.file = file;
    this.line = line;
  }
}
