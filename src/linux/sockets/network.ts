import { accessSync, constants } from 'node:fs';
import { bytesOf } from '../abi/byte-string.js';
import { fail } from '../abi/errno.js';
import { At, FileType } from '../abi/files.js';
import { identityOf } from '../files/open-file.js';
import { isPresent, typeOf } from '../files/path-walk.js';
import type { Process } from '../process.js';
import type { Blocking } from '../wait.js';
import { type Address, type InternetAddress, isLoopback, isWildcard, type UnixAddress } from './address.js';
import type { Socket } from './socket.js';

const EPHEMERAL_PORTS = { first: 32768, count: 28232 };

const isAbstract = ({ name }: UnixAddress) => name.startsWith('\0');

function accepts({ local, settings }: Socket, { ip, port }: InternetAddress): boolean {
  if (!local || !('ip' in local) || local.port !== port) return false;
  if (!isWildcard(local.ip)) return local.ip.equals(ip);
  return isLoopback(ip) && (local.ip.length === ip.length || (ip.length === 4 && !settings.isIpv6Only));
}

/** Which guest socket has which address. What goes between two of them never leaves the kernel. */
export class Network {
  private readonly internet = new Set<Socket>();
  /** By an abstract name and type, or by the identity of a file. */
  private readonly unix = new Map<string, Socket>();
  private namesGiven = 0;

  *bind(socket: Socket, address: Address, caller: Process): Blocking<void> {
    if (socket.local) fail('EINVAL');
    socket.retain();
    try {
      if ('name' in address) return yield* this.bindUnix(socket, address, caller);
      socket.local = yield* socket.claimOnHost(address, caller);
      this.internet.add(socket);
      socket.closed.add(() => this.internet.delete(socket));
    } finally {
      socket.release();
    }
  }

  /** Gives nothing if only the host could have a socket there. */
  find(type: number, address: Address, caller: Process): Socket | undefined {
    if ('ip' in address) return [...this.internet].find((socket) => socket.type === type && accepts(socket, address));
    if (address.name === '') fail('EINVAL');
    const socket = this.unix.get(this.keyOf(type, address, caller));
    if (!socket) return isAbstract(address) ? fail('ECONNREFUSED') : undefined;
    return socket.type === type ? socket : fail('EPROTOTYPE');
  }

  /** For the near end of a connection that stays in the kernel. */
  ephemeralPort(): number {
    return EPHEMERAL_PORTS.first + (this.namesGiven++ % EPHEMERAL_PORTS.count);
  }

  private *bindUnix(socket: Socket, wanted: UnixAddress, caller: Process): Blocking<void> {
    const address = wanted.name === '' ? { name: `\0${(this.namesGiven++).toString(16).padStart(5, '0')}` } : wanted;
    if (!isAbstract(address)) {
      if (isPresent(caller.fileSystem.find(address.name, At.FDCWD, At.SYMLINK_NOFOLLOW))) fail('EADDRINUSE');
      yield* socket.claimOnHost(address, caller);
    }
    const key = this.keyOf(socket.type, address, caller);
    if (isAbstract(address) && this.unix.has(key)) fail('EADDRINUSE');
    socket.local = address;
    this.unix.set(key, socket);
    socket.closed.add(() => this.unix.get(key) === socket && this.unix.delete(key));
  }

  private keyOf(type: number, address: UnixAddress, { fileSystem }: Process): string {
    if (isAbstract(address)) return `${address.name} ${type}`;
    const place = fileSystem.findExisting(address.name);
    if (!place.host || typeOf(place) !== FileType.IFSOCK) fail('ECONNREFUSED');
    accessSync(bytesOf(place.path), constants.W_OK);
    return identityOf(place.host);
  }
}
