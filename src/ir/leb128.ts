/** The variable-length integers of WebAssembly's binary format. */

export interface ByteSink {
  push(byte: number): unknown;
}

export function pushUnsigned(sink: ByteSink, value: number): void {
  for (; value >= 0x80; value >>>= 7) sink.push((value & 0x7f) | 0x80);
  sink.push(value);
}

export function pushSigned(sink: ByteSink, value: number | bigint): void {
  if (typeof value === 'bigint') {
    for (; value < -0x8000_0000n || value > 0x7fff_ffffn; value >>= 7n) sink.push(Number(value & 0x7fn) | 0x80);
    value = Number(value);
  }
  for (; value < -0x40 || value >= 0x40; value >>= 7) sink.push((value & 0x7f) | 0x80);
  sink.push(value & 0x7f);
}

export function unsigned(value: number): number[] {
  const bytes: number[] = [];
  pushUnsigned(bytes, value);
  return bytes;
}
