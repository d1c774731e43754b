/** Where the build leaves the interpreter. The path holds both from this folder and from the bundle's. */
export const generatedInterpreter = new URL('../generated/interpreter.wasm', import.meta.url);
