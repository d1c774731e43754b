/** System calls and signals as text, in the manner of strace. */
import type { ByteString } from '../linux/abi/byte-string.js';
import { Errno, unlessFailing } from '../linux/abi/errno.js';
import { At } from '../linux/abi/files.js';
import { LAST_SIGNAL, signalName } from '../linux/abi/signals.js';
import { word } from '../linux/abi/structure.js';
import type { Process, Termination } from '../linux/process.js';
import type { SignalInfo } from '../linux/signals/state.js';
import { ARGUMENT_READERS, type ArgumentKind } from '../linux/syscalls/system-call.js';
import type { Thread } from '../linux/thread.js';
import type { TracedCall, Tracer } from '../linux/tracer.js';
import type { Output } from './output.js';
import { hex } from './text.js';

const SHOWN_BYTES = 32;
const SHOWN_STRINGS = 32;
const LARGEST_ERRNO = 4095n;
const RETURNING_ADDRESSES = ['brk', 'mmap', 'mremap'];
const ESCAPES: Readonly<Record<string, string>> = { '\n': '\\n', '\r': '\\r', '\t': '\\t', '"': '\\"', '\\': '\\\\' };

const escape = (byte: string) => ESCAPES[byte] ?? `\\x${byte.charCodeAt(0).toString(16).padStart(2, '0')}`;
const quote = (bytes: ByteString) => `"${bytes.replace(/[^ -~]|["\\]/g, escape)}"`;
const pointerText = (address: bigint) => (address === 0n ? 'NULL' : hex(address));

function bufferText({ user }: Process, address: bigint, length: bigint): string {
  const bytes = user.read(Number(address), Math.min(Number(length), SHOWN_BYTES));
  return quote(Buffer.from(bytes).toString('latin1')) + (length > SHOWN_BYTES ? '...' : '');
}

function stringsText({ user }: Process, list: bigint): string {
  const shown: string[] = [];
  for (let address; (address = user.load(Number(list) + shown.length * word.size, word)) !== 0;) {
    if (shown.length === SHOWN_STRINGS) return `[${shown.join(', ')}, ...]`;
    shown.push(quote(user.string(address)));
  }
  return `[${shown.join(', ')}]`;
}

function argumentText(thread: Thread, kind: ArgumentKind, register: bigint, next: bigint): string {
  const value = ARGUMENT_READERS[kind](register, thread);
  if (typeof value === 'string') return quote(value);
  if (kind === 'input') return bufferText(thread.process, register, next);
  if (kind === 'strings') return stringsText(thread.process, register);
  if (kind === 'pointer' || kind === 'output') return pointerText(register);
  if (kind === 'word') return hex(register);
  if (kind === 'flags') return value === 0 ? '0' : hex(BigInt.asUintN(32, register));
  if (kind === 'mode') return value === 0 ? '0' : `0${value.toString(8)}`;
  if (kind === 'directory' && value === At.FDCWD) return 'AT_FDCWD';
  if (kind === 'signal' && value > 0 && value <= LAST_SIGNAL) return signalName(Number(value));
  return String(kind === 'size' ? register : value);
}

function resultText(name: string, result?: bigint): string {
  if (result === undefined) return '?';
  const signed = BigInt.asIntN(64, result);
  if (signed >= 0n || signed < -LARGEST_ERRNO) return RETURNING_ADDRESSES.includes(name) ? hex(result) : String(signed);
  return `-1 ${Object.entries(Errno).find(([, number]) => number === -Number(signed))?.[0] ?? -signed}`;
}

interface OpenCall extends TracedCall {
  /** Made when the call begins, since it may change or unmap what they point to. */
  readonly texts: string[];
  hasBlocked: boolean;
}

export class Strace implements Tracer {
  private readonly calls = new WeakMap<Thread, OpenCall>();

  constructor(private readonly output: Pick<Output, 'line' | 'flush'>) {}

  systemCallBegan(thread: Thread, call: TracedCall): void {
    const { argumentKinds, registers } = call;
    const textOf = (kind: ArgumentKind, index: number) =>
      unlessFailing(() => argumentText(thread, kind, registers[index], registers[index + 1])) ??
      pointerText(registers[index]);
    const texts = argumentKinds?.map(textOf) ?? registers.map((register) => hex(register));
    this.calls.set(thread, { ...call, texts, hasBlocked: false });
  }

  systemCallBlocked(thread: Thread): void {
    const call = this.calls.get(thread);
    if (!call || call.hasBlocked) return;
    call.hasBlocked = true;
    this.print(thread.id, `${call.name}(${call.texts.join(', ')}) waits for ${thread.wait?.reason}`);
  }

  systemCallEnded(thread: Thread, result?: bigint): void {
    const call = this.calls.get(thread);
    if (!call) return;
    const { name, texts, registers, argumentKinds = [] } = call;
    const filled = argumentKinds.indexOf('output');
    if (filled >= 0 && result !== undefined && result >= 0n)
      texts[filled] = unlessFailing(() => bufferText(thread.process, registers[filled], result)) ?? texts[filled];
    this.print(thread.id, `${name}(${texts.join(', ')}) = ${resultText(name, result)}`);
  }

  signalTaken(thread: Thread, { signal, code }: SignalInfo): void {
    this.print(thread.id, `--- ${signalName(signal)}, si_code ${code} ---`);
  }

  /** A process that exits has said so with its last call. */
  processEnded({ id, hostProgram }: Process, termination: Termination): void {
    if (termination.kind === 'signal') this.print(id, `+++ killed by ${termination.name} +++`);
    else if (hostProgram) this.print(id, `+++ exited with ${termination.status} +++`);
  }

  private print(id: number, text: string): void {
    this.output.line(`${id} ${text}`);
    this.output.flush();
  }
}
