import { SocketType, type ucred } from '../abi/sockets.js';
import type { ValueOf } from '../abi/structure.js';
import type { OpenFile } from '../files/open-file.js';
import type { Address } from './address.js';

export type Credentials = ValueOf<typeof ucred>;

export interface Message {
  readonly bytes: Uint8Array;
  readonly from?: Address;
  readonly sender?: Credentials;
  /** Passed with SCM_RIGHTS. */
  readonly files?: readonly OpenFile[];
}

export interface Received extends Message {
  /** Of the message before it was cut to fit. */
  readonly fullLength: number;
}

/** What a message costs beyond its bytes, so that empty ones cannot pile up for ever. */
const OVERHEAD = 64;

/** What has arrived at a socket. It holds a reference to each file in it, and a receiver gets one to release. */
export class Inbox {
  private readonly messages: Message[] = [];
  private byteCount = 0;

  constructor(private readonly type: number) {}

  get isEmpty(): boolean {
    return this.messages.length === 0;
  }

  get load(): number {
    return this.byteCount + OVERHEAD * this.messages.length;
  }

  /** What FIONREAD reports. */
  get available(): number {
    return this.type === SocketType.DGRAM ? (this.messages[0]?.bytes.length ?? 0) : this.byteCount;
  }

  add(message: Message): void {
    for (const file of message.files ?? []) file.retain();
    this.messages.push(message);
    this.byteCount += message.bytes.length;
  }

  /** There must be a message. A stream's are joined, but never past one that carries files. */
  take(length: number, peeks: boolean): Received {
    const { messages } = this;
    const keepsBoundaries = this.type !== SocketType.STREAM;
    let [count, covered] = [1, messages[0].bytes.length];
    while (!keepsBoundaries && covered < length && count < messages.length && !messages[count - 1].files) {
      covered += messages[count++].bytes.length;
    }
    const last = messages[count - 1];
    const parts = messages.slice(0, count).map(({ bytes }) => bytes);
    const bytes = count === 1 ? last.bytes.subarray(0, length) : Buffer.concat(parts, Math.min(length, covered));
    if (peeks) {
      for (const file of last.files ?? []) file.retain();
    } else {
      const left = keepsBoundaries ? 0 : covered - bytes.length;
      messages.splice(
        0,
        count,
        ...(left > 0 ? [{ ...last, bytes: last.bytes.subarray(-left), files: undefined }] : []),
      );
      this.byteCount -= covered - left;
    }
    return { ...last, bytes, fullLength: keepsBoundaries ? covered : bytes.length };
  }

  clear(): void {
    this.byteCount = 0;
    for (const { files = [] } of this.messages.splice(0)) for (const file of files) file.release();
  }
}
