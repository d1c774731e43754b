import type { WaitingThread } from '../linux/deadlock.js';
import { hex, printable, symbolText } from './text.js';

/** A line for each thread: where it is, and what it waits for. */
export function describeWaits(waiting: readonly WaitingThread[]): string[] {
  const namesProcesses = waiting.some(({ processId }) => processId !== waiting[0].processId);
  return waiting.map(({ threadNumber, processId, address, place, reason }) => {
    const owner = namesProcesses ? ` of process ${processId}` : '';
    const where = place ? ` (${[symbolText(place), printable(place.file)].filter(Boolean).join(', ')})` : '';
    return `  thread ${threadNumber}${owner} waits for ${printable(reason)}, at ${hex(address)}${where}`;
  });
}
