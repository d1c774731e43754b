import { closeSync, openSync, readSync } from 'node:fs';
import { MICROSECOND, MILLISECOND } from './abi/time.js';

/** All that a guest can learn which differs from run to run. Times are in nanoseconds. */
export interface World {
  readonly firstProcessId: number;
  /** Since 1970. */
  realTime(): bigint;
  /** The clock of all deadlines. */
  monotonicTime(): bigint;
  processorTime(): bigint;
  randomBytes(length: number): Uint8Array;
}

const WEB_CRYPTO_LIMIT = 65536;

/** Every process needs random bytes to start, and the device answers sooner than Node's crypto module loads. */
function fillFromDevice(bytes: Uint8Array): boolean {
  let descriptor;
  try {
    descriptor = openSync('/dev/urandom', 'r');
    return readSync(descriptor, bytes) === bytes.length;
  } catch {
    return false;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

export class HostWorld implements World {
  readonly firstProcessId = process.pid;
  /** `Date` has only milliseconds, so real time is counted on from one reading of it. */
  private readonly bootTime = BigInt(Date.now()) * MILLISECOND - this.monotonicTime();

  realTime(): bigint {
    return this.bootTime + this.monotonicTime();
  }

  monotonicTime(): bigint {
    return process.hrtime.bigint();
  }

  processorTime(): bigint {
    const { user, system } = process.cpuUsage();
    return BigInt(user + system) * MICROSECOND;
  }

  randomBytes(length: number): Uint8Array {
    const bytes = new Uint8Array(length);
    if (fillFromDevice(bytes)) return bytes;
    for (let at = 0; at < length; at += WEB_CRYPTO_LIMIT)
      crypto.getRandomValues(bytes.subarray(at, at + WEB_CRYPTO_LIMIT));
    return bytes;
  }
}
