import { errnoOf, fail } from '../abi/errno.js';
import type { OpenFile } from './open-file.js';

export interface Descriptor {
  readonly file: OpenFile;
  closeOnExec: boolean;
}

export class DescriptorTable {
  private readonly entries = new Map<number, Descriptor>();

  constructor(private readonly limit: () => number) {}

  get numbers(): number[] {
    return [...this.entries.keys()].sort((left, right) => left - right);
  }

  entry(number: number): Descriptor {
    return this.entries.get(number) ?? fail('EBADF');
  }

  file(number: number): OpenFile {
    return this.entry(number).file;
  }

  lowestFree(from = 0): number {
    if (from < 0 || (from > 0 && from >= this.limit())) fail('EINVAL');
    let number = from;
    while (this.entries.has(number)) number++;
    return number < this.limit() ? number : fail('EMFILE');
  }

  /** Gives a file a number, closing whatever had it. */
  install(number: number, file: OpenFile, closeOnExec = false): number {
    if (number < 0 || number >= this.limit()) fail('EBADF');
    file.retain();
    this.closeQuietly(number);
    this.entries.set(number, { file, closeOnExec });
    return number;
  }

  close(number: number): void {
    const file = this.file(number);
    this.entries.delete(number);
    file.release();
  }

  closeAll(): void {
    for (const number of this.numbers) this.closeQuietly(number);
  }

  /** Only close itself has anyone to report a failure to. */
  closeQuietly(number: number): void {
    try {
      this.close(number);
    } catch (thrown) {
      if (!errnoOf(thrown)) throw thrown;
    }
  }
}
