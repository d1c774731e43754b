import { fail } from '../abi/errno.js';
import { Poll } from '../abi/files.js';
import type { Process } from '../process.js';
import type { Blocking } from '../wait.js';
import { type Address, type InternetAddress, isLoopback, isWildcard, loopbackLike, unboundAddress } from './address.js';
import { listenOnHost } from './host-connections.js';
import { HostPort } from './host-datagrams.js';
import type { Message } from './inbox.js';
import { type Sender, Socket } from './socket.js';

/** What fits in an IP packet after the headers, by the length of an address. */
const LONGEST_UDP_PAYLOAD: Readonly<Record<number, number>> = { 4: 65507, 16: 65527 };

export abstract class DatagramSocket extends Socket {
  abstract disconnect(): void;

  override readiness(): number {
    return (
      (this.inbox.isEmpty ? 0 : Poll.IN) |
      (this.inputHasEnded ? Poll.IN | Poll.RDHUP : 0) |
      (this.inputHasEnded && this.outputHasEnded ? Poll.HUP : 0) |
      (this.error ? Poll.ERR : 0) |
      Poll.OUT
    );
  }
}

/** These lose nothing: a sender waits for room. Node has no such sockets, so only guests can use them. */
export class UnixDatagramSocket extends DatagramSocket {
  private partner?: UnixDatagramSocket;
  private isClosed = false;
  private readonly waitingSenders = new Set<Socket>();

  static join(left: UnixDatagramSocket, right: UnixDatagramSocket): void {
    left.pairWith(right);
    right.pairWith(left);
  }

  /** Only for the sake of the file. */
  *claimOnHost(address: Address, caller: Process): Blocking<Address> {
    (yield* listenOnHost(this, address, caller)).stop();
    return address;
  }

  // eslint-disable-next-line require-yield -- Only the host makes a caller wait.
  *connect(address: Address, caller: Process): Blocking<void> {
    this.pairWith(this.socketAt(address, caller));
  }

  disconnect(): void {
    this.partner = this.peer = undefined;
  }

  // eslint-disable-next-line require-yield -- Only the host makes a caller wait.
  *senderTo(address: Address | undefined, caller: Process): Blocking<Sender> {
    const receiver = address && this.socketAt(address, caller);
    return (message) => this.send(message, receiver);
  }

  send(message: Message, receiver = this.partner): number {
    if (!receiver) fail('ENOTCONN');
    if (message.bytes.length > this.settings.sendBuffer) fail('EMSGSIZE');
    if (receiver.isClosed && receiver === this.partner) this.disconnect();
    if (receiver.isClosed) fail('ECONNREFUSED');
    if (this.outputHasEnded || receiver.inputHasEnded) fail('EPIPE');
    if (receiver.partner && receiver.partner !== this) fail('EPERM');
    if (!receiver.hasRoomFor(this)) fail('EAGAIN');
    receiver.deliver({ ...message, from: this.local });
    return message.bytes.length;
  }

  override readiness(): number {
    return super.readiness() & ~(this.partner?.hasRoomFor(this) === false ? Poll.OUT : 0);
  }

  override close(): void {
    this.isClosed = true;
    super.close();
    this.madeRoom();
  }

  protected madeRoom(): void {
    const senders = [...this.waitingSenders];
    this.waitingSenders.clear();
    for (const sender of senders) sender.changed.wake();
  }

  private hasRoomFor(sender: Socket): boolean {
    if (this.room <= 0) this.waitingSenders.add(sender);
    return this.room > 0;
  }

  private pairWith(partner: UnixDatagramSocket): void {
    this.partner = partner;
    this.peer = partner.local ?? unboundAddress(this.family);
  }

  private socketAt(address: Address, caller: Process): UnixDatagramSocket {
    const found = this.kernel.network.find(this.type, address, caller);
    return found instanceof UnixDatagramSocket ? found : fail('ECONNREFUSED');
  }
}

export class UdpSocket extends DatagramSocket {
  declare local?: InternetAddress;
  declare peer?: InternetAddress;
  private port?: HostPort;

  *claimOnHost(address: InternetAddress): Blocking<Address> {
    this.port = yield* HostPort.bind(this, address);
    return this.port.address;
  }

  *connect(address: InternetAddress, caller: Process): Blocking<void> {
    const target = this.destination(address);
    const port = yield* this.boundPort(caller, isLoopback(target.ip) ? loopbackLike(target.ip) : undefined);
    yield* port.connect(target);
    [this.local, this.peer] = [port.address, target];
  }

  disconnect(): void {
    this.port?.disconnect();
    this.peer = undefined;
  }

  *senderTo(address: InternetAddress | undefined, caller: Process): Blocking<Sender> {
    if (address?.port === 0) fail('EINVAL');
    if (address) yield* this.boundPort(caller);
    return (message) => this.send(message, address && this.destination(address));
  }

  send({ bytes }: Message, target = this.peer): number {
    const { local, port, kernel } = this;
    if (!target || !local || !port) fail('EDESTADDRREQ');
    if (bytes.length > LONGEST_UDP_PAYLOAD[target.ip.length]) fail('EMSGSIZE');
    this.reportError();
    if (this.outputHasEnded) fail('EPIPE');
    const receiver = kernel.network.find(this.type, target, kernel.runningThread.process);
    const from = isWildcard(local.ip) ? { ...local, ip: loopbackLike(target.ip) } : local;
    if (receiver instanceof UdpSocket) receiver.arrive(bytes, from);
    else port.send(bytes, target);
    return bytes.length;
  }

  /** As on any network, a datagram that is not wanted or does not fit is lost. */
  arrive(bytes: Uint8Array, from: InternetAddress): void {
    const isWanted = !this.peer || (this.peer.port === from.port && this.peer.ip.equals(from.ip));
    if (isWanted && this.room > 0) this.deliver({ bytes, from });
  }

  override close(): void {
    this.port?.close();
    super.close();
  }

  protected madeRoom(): void {
    // Nobody waits to send a datagram here.
  }

  private destination(address: InternetAddress): InternetAddress {
    return isWildcard(address.ip) ? { ...address, ip: loopbackLike(address.ip) } : address;
  }

  private *boundPort(caller: Process, ip?: Buffer): Blocking<HostPort> {
    if (!this.local) yield* this.kernel.network.bind(this, ip ? { ip, port: 0 } : unboundAddress(this.family), caller);
    return this.port ?? fail('EINVAL');
  }
}
