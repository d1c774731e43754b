import type { ByteString } from '../abi/byte-string.js';

/** Linux reads no more of a script than this. */
const LONGEST_LINE = 255;
/** How many scripts may stand between the one that is run and a real program. */
export const MAX_SCRIPT_DEPTH = 4;

export const isScript = (bytes: Uint8Array): boolean => bytes[0] === 0x23 && bytes[1] === 0x21;

/** The interpreter that a `#!` line names, and then the rest of the line as one argument. Empty if it names none. */
export function interpreterCommand(bytes: Uint8Array): ByteString[] {
  const [line] = Buffer.from(bytes.subarray(2, LONGEST_LINE))
    .toString('latin1')
    .split(/[\n\0]/);
  return /^[ \t]*([^ \t]+)[ \t]*(.*?)[ \t]*$/s.exec(line)?.slice(1).filter(Boolean) ?? [];
}
