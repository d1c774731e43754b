/** Descriptors 0 to 2 of the first process: emu's own, or what the caller gives in their place. */
import { fstatSync, readFileSync } from 'node:fs';
import { errnoOf } from '../abi/errno.js';
import { FileType, Open } from '../abi/files.js';
import type { Scheduler } from '../scheduler.js';
import type { DescriptorTable } from './descriptor-table.js';
import { HostFile } from './host-file.js';
import { HostStream } from './host-stream.js';
import { type FileStatus, OpenFile } from './open-file.js';

export type OutputSink = (bytes: Uint8Array) => void;

/** What is left out stays emu's own. */
export interface StandardStreams {
  readonly stdin?: Uint8Array | string;
  readonly stdout?: OutputSink;
  readonly stderr?: OutputSink;
}

const PIPE_STATUS: FileStatus = { mode: FileType.IFIFO | 0o600, nlink: 1, blksize: 4096 };
/** Output up to this much fits any pipe that is not already backed up. */
const UNBLOCKED_OUTPUT = 16384;
const STREAM_NAMES = ['stdin', 'stdout', 'stderr'] as const;

class GivenInput extends OpenFile {
  constructor(private remaining: Uint8Array) {
    super(Open.RDONLY);
  }

  status(): FileStatus {
    return PIPE_STATUS;
  }

  override read(length: number): Uint8Array {
    const bytes = this.remaining.subarray(0, length);
    this.remaining = this.remaining.subarray(length);
    return bytes;
  }
}

class CapturedOutput extends OpenFile {
  constructor(private readonly sink: OutputSink) {
    super(Open.WRONLY);
  }

  status(): FileStatus {
    return PIPE_STATUS;
  }

  override write(bytes: Uint8Array): number {
    this.sink(bytes);
    return bytes.length;
  }
}

/** Node makes a descriptor nonblocking when it creates its stream for it. That is slow, so it is put off. */
class InheritedStream extends HostStream {
  private written = 0;

  override write(bytes: Uint8Array): number {
    this.written += bytes.length;
    if (this.written > UNBLOCKED_OUTPUT) this.makeNonblocking();
    return super.write(bytes);
  }

  protected override tryToRead(length: number): Uint8Array | undefined {
    this.makeNonblocking();
    return super.tryToRead(length);
  }

  private makeNonblocking(): void {
    void process[STREAM_NAMES[this.hostDescriptor]];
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

function inherit(number: number, scheduler: Scheduler): OpenFile | undefined {
  const flags = number === 0 ? Open.RDONLY : Open.WRONLY;
  try {
    return fstatSync(number).isFile()
      ? new InheritedFile(number, flags)
      : new InheritedStream(scheduler, number, flags);
  } catch (thrown) {
    if (errnoOf(thrown)) return undefined;
    throw thrown;
  }
}

export function openStandardFiles(table: DescriptorTable, scheduler: Scheduler, given: StandardStreams = {}): void {
  const replacements = [
    given.stdin === undefined ? undefined : new GivenInput(Buffer.from(given.stdin)),
    given.stdout && new CapturedOutput(given.stdout),
    given.stderr && new CapturedOutput(given.stderr),
  ];
  replacements.forEach((replacement, number) => {
    const file = replacement ?? inherit(number, scheduler);
    if (file) table.install(number, file);
  });
}
