/** How a system call is declared. */
import type { ByteString } from '../abi/byte-string.js';
import { type SystemCallName, SystemCallNumber } from '../abi/system-call-numbers.js';
import type { Thread } from '../thread.js';
import type { Blocking } from '../wait.js';

const signed32 = (register: bigint) => Number(BigInt.asIntN(32, register));
const unsigned32 = (register: bigint) => Number(BigInt.asUintN(32, register));
const unsigned64 = (register: bigint) => Number(register);

/** What each kind of argument is made into. Kinds that are read alike differ in how a trace would show them. */
export const ARGUMENT_READERS = {
  int: signed32,
  descriptor: signed32,
  /** A descriptor or AT_FDCWD. */
  directory: signed32,
  signal: signed32,
  flags: signed32,
  unsigned: unsigned32,
  mode: unsigned32,
  size: unsigned64,
  pointer: unsigned64,
  /** A buffer that the call reads, whose length is the next argument. */
  input: unsigned64,
  /** A buffer that the call fills, with as many bytes as it returns. */
  output: unsigned64,
  /** A list of strings that a null pointer ends. */
  strings: unsigned64,
  offset: (register: bigint) => Number(BigInt.asIntN(64, register)),
  word: (register: bigint) => register,
  path: (register: bigint, thread: Thread): ByteString => thread.process.user.string(Number(register)),
};

export type ArgumentKind = keyof typeof ARGUMENT_READERS;
export type Result = number | bigint;

type Arguments<Kinds extends readonly ArgumentKind[]> = {
  -readonly [Index in keyof Kinds]: ReturnType<(typeof ARGUMENT_READERS)[Kinds[Index]]>;
};

export interface SystemCall {
  readonly name: SystemCallName;
  readonly number: number;
  readonly argumentKinds: readonly ArgumentKind[];
  /** `registers` holds r2 to r7. */
  run(thread: Thread, registers: readonly bigint[]): Result | Blocking<Result>;
}

/**
 * The handler returns the call's result, or nothing for 0. It fails by throwing: through `fail`, or by letting an
 * error of the host's pass. If it may block, it is a generator: see wait.ts.
 */
export function systemCall<const Kinds extends readonly ArgumentKind[]>(
  name: SystemCallName,
  argumentKinds: Kinds,
  handler:
    | ((thread: Thread, ...args: Arguments<Kinds>) => Result | Blocking<Result>)
    | ((thread: Thread, ...args: Arguments<Kinds>) => void),
): SystemCall {
  return {
    name,
    number: SystemCallNumber[name],
    argumentKinds,
    run(thread, registers) {
      const args = argumentKinds.map((kind, index) => ARGUMENT_READERS[kind](registers[index], thread));
      return handler(thread, ...(args as Arguments<Kinds>)) ?? 0;
    },
  };
}
