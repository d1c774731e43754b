/** Bytes in the order of their arrival. It keeps the arrays that it is given, so they must not change afterwards. */
export class ByteQueue {
  private readonly chunks: Uint8Array[] = [];
  private total = 0;

  get length(): number {
    return this.total;
  }

  push(bytes: Uint8Array): void {
    if (bytes.length > 0) this.chunks.push(bytes);
    this.total += bytes.length;
  }

  /** Up to `length` bytes from the front, which stay in the queue. */
  peek(length: number): Uint8Array {
    const wanted = Math.min(length, this.total);
    if (wanted === 0) return new Uint8Array();
    if (wanted <= this.chunks[0].length) return this.chunks[0].subarray(0, wanted);
    let [count, covered] = [0, 0];
    while (covered < wanted) covered += this.chunks[count++].length;
    return Buffer.concat(this.chunks.slice(0, count), wanted);
  }

  take(length: number): Uint8Array {
    const bytes = this.peek(length);
    let [count, rest] = [0, bytes.length];
    while (rest > 0 && rest >= this.chunks[count].length) rest -= this.chunks[count++].length;
    this.chunks.splice(0, count);
    if (rest > 0) this.chunks[0] = this.chunks[0].subarray(rest);
    this.total -= bytes.length;
    return bytes;
  }
}
