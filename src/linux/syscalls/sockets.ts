/** Making, naming and connecting sockets. */
import { fail } from '../abi/errno.js';
import { Open, Poll } from '../abi/files.js';
import { Family, Shutdown, SOCKADDR_STORAGE_SIZE, SocketType } from '../abi/sockets.js';
import { array, decode, i32, u16 } from '../abi/structure.js';
import { type Address, decodeAddress, encodeAddress, unboundAddress } from '../sockets/address.js';
import { ConnectionSocket } from '../sockets/connection-socket.js';
import { DatagramSocket, UdpSocket, UnixDatagramSocket } from '../sockets/datagram-socket.js';
import { findOption, protocolOf } from '../sockets/options.js';
import { credentialsOf, Socket } from '../sockets/socket.js';
import type { Thread } from '../thread.js';
import type { Blocking } from '../wait.js';
import { systemCall } from './system-call.js';
import { whenReady } from './transfers.js';

const TYPE_MASK = 0xf;
const CREATION_FLAGS = Open.NONBLOCK | Open.CLOEXEC;
const LONGEST_OPTION = 256;

export function socketOf({ process }: Thread, descriptor: number): Socket {
  const file = process.descriptors.usableFile(descriptor);
  return file instanceof Socket ? file : fail('ENOTSOCK');
}

function connectionSocketOf(thread: Thread, descriptor: number): ConnectionSocket {
  const socket = socketOf(thread, descriptor);
  return socket instanceof ConnectionSocket ? socket : fail('EOPNOTSUPP');
}

export function loadAddress({ process }: Thread, socket: Socket, address: number, length: number): Address {
  if (length < 0 || length > SOCKADDR_STORAGE_SIZE) fail('EINVAL');
  return decodeAddress(socket.family, process.user.read(address, length));
}

/** Stores as much as there is room for, and says how long the whole is. */
export function storeAddress(
  { process: { user } }: Thread,
  socket: Socket,
  address: Address | undefined,
  buffer: number,
  lengthAddress: number,
): void {
  const room = user.load(lengthAddress, i32);
  if (room < 0) fail('EINVAL');
  const bytes = address ? encodeAddress(socket.family, address) : new Uint8Array();
  user.write(buffer, bytes.subarray(0, room));
  user.store(lengthAddress, i32, bytes.length);
}

function createSocket({ process: { kernel } }: Thread, family: number, typeAndFlags: number, protocol: number): Socket {
  const [type, flags] = [typeAndFlags & TYPE_MASK, typeAndFlags & Open.NONBLOCK];
  if (typeAndFlags & ~(TYPE_MASK | CREATION_FLAGS)) fail('EINVAL');
  if (family !== Family.UNIX && family !== Family.INET && family !== Family.INET6) fail('EAFNOSUPPORT');
  const isUnix = family === Family.UNIX;
  if (type !== SocketType.STREAM && type !== SocketType.DGRAM && !(isUnix && type === SocketType.SEQPACKET))
    fail('ESOCKTNOSUPPORT');
  if (protocol !== 0 && protocol !== (isUnix ? family : protocolOf({ family, type }))) fail('EPROTONOSUPPORT');
  const Kind = type !== SocketType.DGRAM ? ConnectionSocket : isUnix ? UnixDatagramSocket : UdpSocket;
  return new Kind(kernel, family, type, flags);
}

function socketPair(thread: Thread, family: number, type: number, protocol: number, result: number): void {
  const { process } = thread;
  const [left, right] = [0, 1].map(() => createSocket(thread, family, type, protocol));
  if (!left.isUnix) fail('EOPNOTSUPP');
  if (left instanceof ConnectionSocket && right instanceof ConnectionSocket) ConnectionSocket.join(left, right);
  if (left instanceof UnixDatagramSocket && right instanceof UnixDatagramSocket) UnixDatagramSocket.join(left, right);
  left.peerCredentials = right.peerCredentials = credentialsOf(process);
  const report = (numbers: number[]) => process.user.store(result, array(i32, 2), numbers);
  process.descriptors.addPair([left, right], (type & Open.CLOEXEC) !== 0, report);
}

function* connect(thread: Thread, descriptor: number, address: number, length: number): Blocking<number> {
  const { process } = thread;
  const socket = socketOf(thread, descriptor).retain();
  try {
    const undoes = length >= u16.size && decode(u16, process.user.read(address, u16.size)) === Family.UNSPEC;
    if (undoes && socket instanceof DatagramSocket) socket.disconnect();
    else yield* socket.connect(loadAddress(thread, socket, address, length), process);
    return 0;
  } finally {
    socket.release();
  }
}

function* accept(thread: Thread, descriptor: number, address: number, length: number, flags = 0): Blocking<number> {
  const { descriptors } = thread.process;
  if (flags & ~CREATION_FLAGS) fail('EINVAL');
  const listener = connectionSocketOf(thread, descriptor);
  descriptors.lowestFree();
  const socket = yield* whenReady(listener, Poll.IN, () => listener.accept(), {
    deadline: listener.deadlineFor('read'),
  });
  socket.flags |= flags & Open.NONBLOCK;
  socket.retain();
  try {
    if (address !== 0) storeAddress(thread, socket, socket.peer, address, length);
    return descriptors.add(socket, (flags & Open.CLOEXEC) !== 0);
  } finally {
    socket.release();
  }
}

export const socketCalls = [
  systemCall('socket', ['int', 'flags', 'int'], (thread, family, type, protocol) =>
    thread.process.descriptors.add(createSocket(thread, family, type, protocol), (type & Open.CLOEXEC) !== 0),
  ),
  systemCall('socketpair', ['int', 'flags', 'int', 'pointer'], socketPair),
  systemCall('bind', ['descriptor', 'pointer', 'int'], function* (thread, descriptor, address, length) {
    const socket = socketOf(thread, descriptor);
    yield* socket.kernel.network.bind(socket, loadAddress(thread, socket, address, length), thread.process);
    return 0;
  }),
  systemCall('listen', ['descriptor', 'int'], function* (thread, descriptor, backlog) {
    yield* connectionSocketOf(thread, descriptor).listen(backlog, thread.process);
    return 0;
  }),
  systemCall('connect', ['descriptor', 'pointer', 'int'], connect),
  systemCall('accept4', ['descriptor', 'pointer', 'pointer', 'flags'], accept),
  systemCall('shutdown', ['descriptor', 'unsigned'], (thread, descriptor, how) =>
    socketOf(thread, descriptor).shutdown(how <= Shutdown.RDWR ? how : fail('EINVAL')),
  ),
  systemCall('getsockname', ['descriptor', 'pointer', 'pointer'], (thread, descriptor, address, length) => {
    const socket = socketOf(thread, descriptor);
    storeAddress(thread, socket, socket.local ?? unboundAddress(socket.family), address, length);
  }),
  systemCall('getpeername', ['descriptor', 'pointer', 'pointer'], (thread, descriptor, address, length) => {
    const socket = socketOf(thread, descriptor);
    storeAddress(thread, socket, socket.peer ?? fail('ENOTCONN'), address, length);
  }),
  systemCall(
    'setsockopt',
    ['descriptor', 'int', 'int', 'input', 'int'],
    (thread, descriptor, level, name, value, length) => {
      const socket = socketOf(thread, descriptor);
      if (length < 0) fail('EINVAL');
      findOption(socket, level, name).set(socket, thread.process.user.read(value, Math.min(length, LONGEST_OPTION)));
    },
  ),
  systemCall(
    'getsockopt',
    ['descriptor', 'int', 'int', 'pointer', 'pointer'],
    (thread, descriptor, level, name, value, length) => {
      const { user } = thread.process;
      const socket = socketOf(thread, descriptor);
      const room = user.load(length, i32);
      const bytes = room < 0 ? fail('EINVAL') : findOption(socket, level, name).get(socket).subarray(0, room);
      user.write(value, bytes);
      user.store(length, i32, bytes.length);
    },
  ),
];
