/** A guest's process that has become one of the host's, by calling execve on a program of the host's. */
import type * as ChildProcesses from 'node:child_process';
import { once } from 'node:events';
import { createRequire } from 'node:module';
import { constants } from 'node:os';
import type { Duplex } from 'node:stream';
import { type ByteString, textOf } from './abi/byte-string.js';
import { errnoOf, fail } from './abi/errno.js';
import { Signal, signalName } from './abi/signals.js';
import { HostBackedFile } from './files/host-file.js';
import type { OpenFile } from './files/open-file.js';
import { continueProcess, endProcess, stopProcess } from './lifecycle.js';
import type { Invocation } from './loader/start-process.js';
import type { Process, Termination } from './process.js';
import { type Blocking, WaitQueue } from './wait.js';

const CHUNK = 65536;
const SEEK_CUR = 1;

/** Hosts number signals differently, so they cross by name. Real-time ones have none. */
export function hostSignalName(signal: number): NodeJS.Signals | undefined {
  const name = signalName(signal);
  return name in constants.signals ? (name as NodeJS.Signals) : undefined;
}

/** Repeats an operation until it does not fail with EAGAIN. Gives nothing if it fails otherwise, or `taker` closes. */
async function whenReady<Result>(file: OpenFile, operation: () => Result, taker?: Duplex): Promise<Result | undefined> {
  while (!taker?.destroyed) {
    try {
      return operation();
    } catch (thrown) {
      if (!errnoOf(thrown)) throw thrown;
      if (errnoOf(thrown) !== 'EAGAIN') break;
    }
    await new Promise<void>((resolve) => {
      const wake = () => {
        file.changed.remove(wake);
        taker?.off('close', wake);
        resolve();
      };
      file.changed.add(wake);
      taker?.on('close', wake);
    });
  }
  return undefined;
}

/** There is no telling how much of this the program reads, so a file's own offset is left where it was. */
async function copyInput(file: OpenFile, stream: Duplex): Promise<void> {
  let position = file.seek?.(0, SEEK_CUR);
  for (;;) {
    const bytes = await whenReady(file, () => file.read?.(CHUNK, position), stream);
    if (!bytes?.length) return void stream.end();
    if (position !== undefined) position += bytes.length;
    await new Promise((resolve) => stream.write(bytes, resolve));
  }
}

async function copyOutput(file: OpenFile, stream: Duplex): Promise<void> {
  for await (const bytes of stream as AsyncIterable<Buffer>) {
    for (let done = 0; done < bytes.length;) {
      const written = await whenReady(file, () => file.write?.(bytes.subarray(done)));
      if (written === undefined) return;
      done += written;
    }
  }
}

/** The host's streams are passed as they are. Other files exist, or have their offsets, only inside emu. */
function connectionFor(file: OpenFile | undefined, number: number): number | 'pipe' | 'ignore' {
  if (file instanceof HostBackedFile && (!file.seek || file.path === undefined)) return file.hostDescriptor;
  return (number === 0 ? file?.isReadable : file?.isWritable) ? 'pipe' : 'ignore';
}

function inheritedFiles({ descriptors }: Process): (OpenFile | undefined)[] {
  const files = new Array<OpenFile | undefined>(3);
  for (const number of descriptors.numbers) {
    if (!descriptors.entry(number).closeOnExec) files[number] = descriptors.file(number);
  }
  return [...files];
}

function variablesOf(environment: readonly ByteString[]): Record<string, string> {
  return Object.fromEntries(environment.map((variable) => textOf(variable).split(/=(.*)/s, 2)));
}

function terminationOf(status: number | null, name: NodeJS.Signals | null): Termination {
  if (name === null) return { kind: 'exit', status: (status ?? 0) & 0xff };
  const signal = name in Signal ? Signal[name as keyof typeof Signal] : Signal.SIGKILL;
  return { kind: 'signal', signal, name, threadNumber: 0, address: 0n };
}

export class HostProgram {
  constructor(
    private readonly process: Process,
    private readonly child: ChildProcesses.ChildProcess,
  ) {}

  signal(signal: number): void {
    const name = hostSignalName(signal);
    if (name) this.child.kill(name);
    if (signal === Signal.SIGSTOP) stopProcess(this.process, signal);
    if (signal === Signal.SIGCONT) continueProcess(this.process);
  }

  /** For the end of the run. */
  abandon(): void {
    this.child.kill('SIGKILL');
    for (const stream of this.child.stdio) stream?.destroy();
  }

  /** Ends the guest's process once the host's has ended and all its output has arrived. */
  async attend(files: readonly (OpenFile | undefined)[]): Promise<void> {
    const exit = new Promise<Termination>((resolve) =>
      this.child.once('exit', (status, signal) => resolve(terminationOf(status, signal))),
    );
    const copies = (this.child.stdio as readonly (Duplex | null | undefined)[]).map(async (stream, number) => {
      const file = files[number];
      if (!file || !stream) return;
      // The program is free to close its end.
      stream.on('error', () => stream.destroy());
      try {
        await (number === 0 ? copyInput : copyOutput)(file.retain(), stream);
      } finally {
        file.release();
      }
    });
    const [termination] = await Promise.all([exit, Promise.allSettled(copies)]);
    endProcess(this.process, termination);
  }
}

export function* startHostProgram(
  process: Process,
  path: ByteString,
  { args, environment }: Invocation,
): Blocking<void> {
  const { scheduler } = process.kernel;
  const { spawn } = createRequire(import.meta.url)('node:child_process') as typeof ChildProcesses;
  const files = inheritedFiles(process);
  process.kernel.inodes.writeBack();
  const child = spawn(textOf(path), args.slice(1).map(textOf), {
    argv0: textOf(args[0]),
    cwd: textOf(process.fileSystem.workingDirectory),
    env: variablesOf(environment),
    stdio: files.map(connectionFor),
  });
  if (child.pid === undefined) {
    const [error] = yield* scheduler.waitForHost("a host program's start", once(child, 'error'));
    fail(errnoOf(error) ?? 'ENOEXEC');
  }
  process.hostProgram = new HostProgram(process, child);
  scheduler.expect(process.hostProgram.attend(files), new WaitQueue());
}
