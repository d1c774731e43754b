import { counterCalls } from './counters.js';
import { descriptorCalls } from './descriptors.js';
import { directoryCalls } from './directories.js';
import { fileStatusCalls } from './file-status.js';
import { inputOutputCalls } from './input-output.js';
import { memoryCalls } from './memory.js';
import { pollingCalls } from './polling.js';
import { processCalls } from './process.js';
import { signalCalls } from './signals.js';
import type { SystemCall } from './system-call.js';
import { systemCalls } from './system.js';
import { threadCalls } from './threads.js';
import { timeCalls } from './time.js';

/** Every call that emu has, by number. */
export const SYSTEM_CALLS: ReadonlyMap<number, SystemCall> = new Map(
  [
    ...counterCalls,
    ...descriptorCalls,
    ...directoryCalls,
    ...fileStatusCalls,
    ...inputOutputCalls,
    ...memoryCalls,
    ...pollingCalls,
    ...processCalls,
    ...signalCalls,
    ...systemCalls,
    ...threadCalls,
    ...timeCalls,
  ].map((call) => [call.number, call]),
);
