/** UDP between a guest and anything outside its kernel, on node:dgram. */
import type * as Dgram from 'node:dgram';
import { createRequire } from 'node:module';
import { errnoOf, fail } from '../abi/errno.js';
import { Family } from '../abi/sockets.js';
import type { Blocking } from '../wait.js';
import { addressFromHost, type InternetAddress, ipToText } from './address.js';
import type { UdpSocket } from './datagram-socket.js';
import { attendTo } from './host-connections.js';

export class HostPort {
  private peer?: InternetAddress;
  private unsent = 0;
  private isClosing = false;

  private constructor(
    private readonly socket: UdpSocket,
    private readonly port: Dgram.Socket,
  ) {
    attendTo(socket, port);
    port.on('message', (bytes, from) => socket.arrive(bytes, addressFromHost(from.address, from.port)));
    port.on('error', (error) => this.report(error));
  }

  static *bind(socket: UdpSocket, address: InternetAddress): Blocking<HostPort> {
    const { createSocket } = createRequire(import.meta.url)('node:dgram') as typeof Dgram;
    const type = socket.family === Family.INET ? 'udp4' : 'udp6';
    const port = createSocket({ type, ipv6Only: socket.settings.isIpv6Only !== 0 });
    const bound = new Promise<void>((resolve, reject) => {
      port
        .once('error', reject)
        .bind({ address: ipToText(address.ip, socket.family), port: address.port, exclusive: true }, resolve);
    });
    let result: HostPort | undefined;
    try {
      yield* socket.kernel.scheduler.waitForHost('an address', bound);
      return (result = new HostPort(socket, port));
    } finally {
      if (!result) port.close();
    }
  }

  get address(): InternetAddress {
    const { address, port } = this.port.address();
    return addressFromHost(address, port);
  }

  /** Only a connected socket hears that nobody listens, and learns which of the host's addresses it sends from. */
  *connect(peer: InternetAddress): Blocking<void> {
    this.disconnect();
    // Node refuses port 0, which programs connect to only to learn their own address.
    const connected = new Promise<Error | undefined>((resolve) =>
      this.port.connect(peer.port || 1, ipToText(peer.ip, this.socket.family), resolve as () => void),
    );
    const error = yield* this.socket.kernel.scheduler.waitForHost('a route', connected);
    if (error) throw error;
    this.peer = peer;
  }

  disconnect(): void {
    if (this.peer) this.port.disconnect();
    this.peer = undefined;
  }

  send(bytes: Uint8Array, { ip, port }: InternetAddress): void {
    const { peer, socket } = this;
    if (peer && (peer.port !== port || !peer.ip.equals(ip))) fail('EISCONN');
    const sent = (error: Error | null) => {
      if (error) this.report(error);
      if (--this.unsent === 0 && this.isClosing) this.port.close();
    };
    if (socket.settings.broadcasts) this.port.setBroadcast(true);
    this.unsent++;
    if (peer) this.port.send(bytes, sent);
    else this.port.send(bytes, port, ipToText(ip, socket.family), sent);
  }

  close(): void {
    this.isClosing = true;
    if (this.unsent === 0) this.port.close();
  }

  private report(error: Error): void {
    this.socket.setError(errnoOf(error) ?? 'EIO');
  }
}
