// A guest's sockets against Node's, on loopback.
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { lstatSync, mkdirSync, readdirSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { buffer as readAll } from 'node:stream/consumers';
import t from 'tap';
import { Errno } from '#emu/linux/abi/errno.js';
import { Family, Shutdown, sockaddrInet, sockaddrUnix, SocketType } from '#emu/linux/abi/sockets.js';
import { encode, i32 } from '#emu/linux/abi/structure.js';
import { addressFromHost, ipToText } from '#emu/linux/sockets/address.js';
import { startGuest } from '#test/linux/guest.js';

const LOOPBACK = '127.0.0.1';
const { call, callAndWait, room, text, user, mmap, process: owner } = await startGuest();
const buffer = room(256);
t.teardown(() => owner.descriptors.closeAll());

const loopback = (port) => [
  encode(sockaddrInet, { family: Family.INET, port, ip: Uint8Array.of(127, 0, 0, 1) }),
  sockaddrInet.size,
];
const named = (path) => [encode(sockaddrUnix, { family: Family.UNIX, path: Buffer.from(path) }), sockaddrUnix.size];
const receive = async (socket) => text(buffer, await callAndWait('read', socket, buffer, 256));

async function bound(type) {
  const socket = call('socket', Family.INET, type, 0);
  await callAndWait('bind', socket, ...loopback(0));
  call('getsockname', socket, buffer, encode(i32, 99));
  return [socket, user.load(buffer, sockaddrInet).port];
}

t.test('a guest serves the host over TCP, and a slow reader loses nothing', async (t) => {
  const [server, port] = await bound(SocketType.STREAM);
  call('listen', server, 1);
  const client = connect(port, LOOPBACK).end('request');
  const accepted = await callAndWait('accept4', server, 0, 0, 0);
  t.same([await receive(accepted), await receive(accepted)], ['request', '']);
  const reply = Buffer.from(Uint32Array.from({ length: 2 ** 21 }, (_, index) => index).buffer);
  const address = mmap({ length: reply.length });
  user.write(address, reply);
  const received = new Promise((resolve) => setTimeout(resolve, 50)).then(() => readAll(client));
  t.equal(await callAndWait('write', accepted, address, reply.length), reply.length);
  call('close', accepted);
  t.ok(reply.equals(await received));
});

t.test('a guest connects to the host over TCP, and is refused once the server has gone', async (t) => {
  const server = createServer({ allowHalfOpen: true }, (stream) => stream.pipe(stream)).listen(0, LOOPBACK);
  await once(server, 'listening');
  const { port } = server.address();
  const [socket, late] = [0, 1].map(() => call('socket', Family.INET, SocketType.STREAM, 0));
  t.equal(await callAndWait('bind', socket, ...loopback(port)), -Errno.EADDRINUSE);
  t.equal(await callAndWait('connect', socket, ...loopback(port)), 0);
  call('write', socket, 'echo', 4);
  call('shutdown', socket, Shutdown.WR);
  t.same([await receive(socket), await receive(socket)], ['echo', '']);
  await once(server.close(), 'close');
  t.equal(await callAndWait('connect', late, ...loopback(port)), -Errno.ECONNREFUSED);
});

t.test('datagrams go both ways', async (t) => {
  const [socket, port] = await bound(SocketType.DGRAM);
  const host = createSocket('udp4').bind(0, LOOPBACK);
  t.teardown(() => host.close());
  host.send('ping', port, LOOPBACK);
  const from = room(sockaddrInet.size);
  t.equal(text(buffer, await callAndWait('recvfrom', socket, buffer, 99, 0, from, encode(i32, 16))), 'ping');
  call('sendto', socket, 'pong', 4, 0, from, sockaddrInet.size);
  const [reply, sender] = await once(host, 'message');
  t.same([`${reply}`, sender.port], ['pong', port]);
});

t.test("the host reaches a guest's Unix socket, whose file outlives it", async (t) => {
  const folder = `${t.testdir()}/${'long'.repeat(30)}`;
  mkdirSync(folder);
  call('chdir', folder);
  const server = call('socket', Family.UNIX, SocketType.STREAM, 0);
  t.same([await callAndWait('bind', server, ...named('socket')), call('listen', server, 1)], [0, 0]);
  const start = process.cwd();
  process.chdir(folder);
  connect('socket').end('hello');
  process.chdir(start);
  t.equal(await receive(await callAndWait('accept4', server, 0, 0, 0)), 'hello');
  call('close', server);
  t.same([readdirSync(folder), lstatSync(`${folder}/socket`).isSocket()], [['socket'], true]);
});

t.test("Node's forms of IPv6 addresses are understood", async (t) => {
  const forms = ['::', '::1', 'fe80::a:b%lo', '1::', '1:2:3:4:5:6:7:8', '::ffff:127.0.0.1'];
  t.same(
    forms.map((form) => ipToText(addressFromHost(form).ip)),
    ['0:0:0:0:0:0:0:0', '0:0:0:0:0:0:0:1', 'fe80:0:0:0:0:0:a:b', '1:0:0:0:0:0:0:0', '1:2:3:4:5:6:7:8', LOOPBACK],
  );
});
