/** Descriptors 0 to 2 of the first process: emu's own, or what the caller gives in their place. */
import { fstatSync, readFileSync, statSync } from 'node:fs';
import { devNull } from 'node:os';
import { unlessFailing } from '../abi/errno.js';
import { FileType, Open, Poll } from '../abi/files.js';
import type { Kernel } from '../kernel.js';
import { isTerminal } from '../terminals/console.js';
import type { DescriptorTable } from './descriptor-table.js';
import { HostDescriptor } from './host-descriptor.js';
import { HostFile } from './host-file.js';
import { SharedStream } from './host-stream.js';
import { type FileStatus, KernelFile, type OpenFile } from './open-file.js';

export type OutputSink = (bytes: Uint8Array) => void;

/** What is left out stays emu's own. */
export interface StandardStreams {
  readonly stdin?: Uint8Array | string;
  readonly stdout?: OutputSink;
  readonly stderr?: OutputSink;
}

class GivenInput extends KernelFile {
  constructor(
    status: FileStatus,
    private remaining: Uint8Array,
  ) {
    super(status, Open.RDONLY);
  }

  override readiness(): number {
    return this.remaining.length > 0 ? Poll.IN | Poll.HUP : Poll.HUP;
  }

  override available(): number {
    return this.remaining.length;
  }

  override read(length: number): Uint8Array {
    const bytes = this.remaining.subarray(0, length);
    this.remaining = this.remaining.subarray(length);
    return bytes;
  }
}

class CapturedOutput extends KernelFile {
  constructor(
    status: FileStatus,
    private readonly sink: OutputSink,
  ) {
    super(status, Open.WRONLY);
  }

  override readiness(): number {
    return Poll.OUT;
  }

  override write(bytes: Uint8Array): number {
    if (bytes.length > 0) this.sink(bytes);
    return bytes.length;
  }
}

/** Other programs share a redirected file's offset, so the host's is used for as long as the guest stays there. */
class InheritedFile extends HostFile {
  private followsHost = true;

  override seek(offset: number, whence: number): number {
    if (this.followsHost) this.offset = this.askHostOffset() ?? this.offset;
    const before = this.offset;
    if (super.seek(offset, whence) !== before) this.followsHost = false;
    return this.offset;
  }

  /** Opening /dev/stdout must not start again at the beginning of what the shell has redirected it to. */
  override reopen(): OpenFile {
    return this;
  }

  protected override hostPosition(): number | null {
    return this.followsHost ? null : this.offset;
  }

  /** Only Linux tells. */
  private askHostOffset(): number | undefined {
    try {
      const match = /^pos:\s*(\d+)/.exec(readFileSync(`/proc/self/fdinfo/${this.hostDescriptor}`, 'latin1'));
      return match ? Number(match[1]) : undefined;
    } catch {
      return undefined;
    }
  }
}

function inherit(number: number, kernel: Kernel): OpenFile | undefined {
  const flags = number === 0 ? Open.RDONLY : Open.WRONLY;
  const status = unlessFailing(() => fstatSync(number));
  const host = new HostDescriptor(number);
  if (!status) return undefined;
  if (status.isFile()) return new InheritedFile(kernel.inodes, host, flags);
  // Asking about a terminal is slow.
  const mayBeTerminal = status.isCharacterDevice() && status.rdev !== unlessFailing(() => statSync(devNull).rdev);
  if (mayBeTerminal && isTerminal(number)) return kernel.terminals.openConsole(host, Open.RDWR);
  return new SharedStream(kernel.scheduler, host, flags);
}

export function openStandardFiles(table: DescriptorTable, kernel: Kernel, given: StandardStreams = {}): void {
  const newPipe = () => kernel.inodes.create(FileType.IFIFO | 0o600);
  const replacements = [
    given.stdin === undefined ? undefined : new GivenInput(newPipe(), Buffer.from(given.stdin)),
    given.stdout && new CapturedOutput(newPipe(), given.stdout),
    given.stderr && new CapturedOutput(newPipe(), given.stderr),
  ];
  replacements.forEach((replacement, number) => {
    const file = replacement ?? inherit(number, kernel);
    if (file) table.install(number, file);
  });
}
