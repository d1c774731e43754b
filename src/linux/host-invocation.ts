/** emu's own arguments and environment as bytes. Node decodes both as UTF-8, and replaces what is not. */
import { readFileSync } from 'node:fs';
import { bytesOf } from './abi/byte-string.js';

const isDamaged = (text: string) => text.includes('\ufffd');

/** Only Linux keeps the bytes where a program can get at them. */
function originals(file: 'cmdline' | 'environ'): Buffer[] {
  try {
    return readFileSync(`/proc/self/${file}`, 'latin1').split('\0').slice(0, -1).map(bytesOf);
  } catch {
    return [];
  }
}

/** Gives back the original bytes of arguments that came from the end of emu's command line. */
export function restoreArguments(args: readonly string[]): (string | Uint8Array)[] {
  const given = args.some(isDamaged) ? originals('cmdline').slice(-args.length) : [];
  return args.map((text, index) => (given[index]?.toString() === text ? given[index] : text));
}

/** The environment that emu inherited, as `NAME=value`. */
export function hostEnvironment(): (string | Uint8Array)[] {
  const variables = Object.entries(process.env).map(([name, value]) => `${name}=${value}`);
  const given = variables.some(isDamaged) ? originals('environ') : [];
  return variables.map((text) => given.find((bytes) => bytes.toString() === text) ?? text);
}
