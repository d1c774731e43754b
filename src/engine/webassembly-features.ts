import { setFlagsFromString } from 'node:v8';

const [major, minor] = process.versions.v8.split('.').map(Number);

/** Older versions of V8 read branch hints only on request. With them, code for rare cases stays out of hot loops. */
export function enableWebAssemblyFeatures(): void {
  if (major < 13 || (major === 13 && minor < 6)) setFlagsFromString('--experimental-wasm-branch-hinting');
}
