import { type ErrnoName, fail } from '../abi/errno.js';
import { FileType, Open } from '../abi/files.js';
import { Family, Shutdown } from '../abi/sockets.js';
import { KernelFile } from '../files/open-file.js';
import type { Kernel } from '../kernel.js';
import type { Process } from '../process.js';
import type { Blocking } from '../wait.js';
import type { Address } from './address.js';
import { type Credentials, Inbox, type Message, type Received } from './inbox.js';
import { defaultSettings } from './options.js';

/** Sends to a destination that has been looked up, and returns how many bytes went. It may fail with EAGAIN. */
export type Sender = (message: Message) => number;

export const credentialsOf = ({ id, kernel: { credentials } }: Process): Credentials => ({
  pid: id,
  uid: credentials.userId,
  gid: credentials.groupId,
});

/** What all sockets have, whether they carry a connection or datagrams. */
export abstract class Socket extends KernelFile {
  override readonly description = `socket:[${this.status().ino}]`;
  readonly inbox: Inbox;
  settings = defaultSettings();
  local?: Address;
  peer?: Address;
  peerCredentials?: Credentials;
  inputHasEnded = false;
  outputHasEnded = false;
  /** Reported once, by the next call. */
  protected error?: ErrnoName;

  constructor(
    readonly kernel: Kernel,
    readonly family: number,
    readonly type: number,
    flags = 0,
  ) {
    super(kernel.inodes.create(FileType.IFSOCK | 0o777), flags | Open.RDWR);
    this.inbox = new Inbox(type);
  }

  get isUnix(): boolean {
    return this.family === Family.UNIX;
  }

  get isListening(): boolean {
    return false;
  }

  /** How many more bytes it will accept. */
  get room(): number {
    return this.settings.receiveBuffer - this.inbox.load;
  }

  /** Takes an address from the host too, and gives the one that it got. */
  abstract claimOnHost(address: Address, caller: Process): Blocking<Address>;
  abstract connect(address: Address, caller: Process): Blocking<void>;
  abstract senderTo(address: Address | undefined, caller: Process): Blocking<Sender>;
  /** To the peer. */
  abstract send(message: Message): number;
  /** Tells whoever fills the inbox that it has room again. */
  protected abstract madeRoom(): void;

  receive(length: number, peeks = false): Received {
    if (this.inbox.isEmpty) {
      this.reportError();
      return this.inputHasEnded ? { bytes: new Uint8Array(), fullLength: 0 } : fail('EAGAIN');
    }
    const received = this.inbox.take(length, peeks);
    if (!peeks) this.madeRoom();
    return received;
  }

  deliver(message: Message): void {
    this.inbox.add(message);
    this.changed.wake();
  }

  shutdown(how: number): void {
    if (!this.peer) fail('ENOTCONN');
    this.inputHasEnded ||= how !== Shutdown.WR;
    this.outputHasEnded ||= how !== Shutdown.RD;
    this.changed.wake();
  }

  setError(error: ErrnoName): void {
    this.error = error;
    this.changed.wake();
  }

  takeError(): ErrnoName | undefined {
    const { error } = this;
    this.error = undefined;
    return error;
  }

  override read(length: number): Uint8Array {
    const { bytes, files = [] } = this.receive(length);
    for (const file of files) file.release();
    return bytes;
  }

  override write(bytes: Uint8Array): number {
    return this.send({ bytes, sender: credentialsOf(this.kernel.runningThread.process) });
  }

  override available(): number {
    return this.inbox.available;
  }

  override deadlineFor(transfer: 'read' | 'write'): bigint | undefined {
    const timeout = transfer === 'read' ? this.settings.receiveTimeout : this.settings.sendTimeout;
    return timeout === 0n ? undefined : this.kernel.world.monotonicTime() + timeout;
  }

  override reopen(): never {
    return fail('ENXIO');
  }

  override close(): void {
    this.inbox.clear();
  }

  protected reportError(): void {
    const error = this.takeError();
    if (error) fail(error);
  }
}
