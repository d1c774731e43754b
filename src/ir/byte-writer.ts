import { pushUnsigned } from './leb128.js';

/** The most bytes that a size takes. A size may be padded to this, so it can be filled in afterwards. */
const SIZE_BYTES = 5;

/** A growing buffer, with the encodings of WebAssembly's binary format. */
export class ByteWriter {
  length = 0;
  private buffer = new Uint8Array(1024);

  get bytes(): Uint8Array<ArrayBuffer> {
    return this.buffer.subarray(0, this.length);
  }

  push(byte: number): void {
    this.reserve(1);
    this.buffer[this.length++] = byte;
  }

  append(bytes: ArrayLike<number>): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  unsigned(value: number): void {
    pushUnsigned(this, value);
  }

  text(text: string): void {
    this.unsigned(text.length);
    for (let index = 0; index < text.length; index++) this.push(text.charCodeAt(index));
  }

  /** The number of items, then each of them. */
  list<Item>(items: readonly Item[], write: (item: Item, index: number) => void): void {
    this.unsigned(items.length);
    items.forEach(write);
  }

  /** The size of what `write` writes, then that. */
  sized(write: () => void): void {
    this.reserve(SIZE_BYTES);
    const start = (this.length += SIZE_BYTES);
    write();
    for (let index = 0; index < SIZE_BYTES; index++) {
      const more = index < SIZE_BYTES - 1 ? 0x80 : 0;
      this.buffer[start - SIZE_BYTES + index] = (((this.length - start) >>> (7 * index)) & 0x7f) | more;
    }
  }

  private reserve(count: number): void {
    if (this.length + count <= this.buffer.length) return;
    const larger = new Uint8Array(4 * (this.length + count));
    larger.set(this.buffer);
    this.buffer = larger;
  }
}
