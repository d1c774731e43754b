/** Socket addresses, between the guest's structures and Node's text. */
import { type ByteString, bytesOf } from '../abi/byte-string.js';
import { fail } from '../abi/errno.js';
import { Family, sockaddrInet, sockaddrInet6, sockaddrUnix } from '../abi/sockets.js';
import { array, decode, encode, u16 } from '../abi/structure.js';

/** The name is empty if there is none, and starts with a null byte if it is abstract. */
export interface UnixAddress {
  readonly name: ByteString;
}

/** An IPv4 address has 4 bytes here, even where an IPv6 socket shows it mapped into 16. */
export interface InternetAddress {
  readonly ip: Buffer;
  readonly port: number;
}

export type Address = UnixAddress | InternetAddress;

const MAPPED_PREFIX = Buffer.from('00000000000000000000ffff', 'hex');
const LOOPBACK_4 = Buffer.of(127, 0, 0, 1);
const LOOPBACK_6 = Buffer.concat([Buffer.alloc(15), Buffer.of(1)]);
const groups = array(u16, 8);

const unmapped = (ip: Buffer) => (ip.length === 16 && MAPPED_PREFIX.equals(ip.subarray(0, 12)) ? ip.subarray(12) : ip);

export const isWildcard = (ip: Buffer): boolean => ip.every((byte) => byte === 0);
export const isLoopback = (ip: Buffer): boolean => (ip.length === 4 ? ip[0] === LOOPBACK_4[0] : ip.equals(LOOPBACK_6));
export const loopbackLike = (ip: Buffer): Buffer => (ip.length === 4 ? LOOPBACK_4 : LOOPBACK_6);

export function unboundAddress(family: number): Address {
  return family === Family.UNIX ? { name: '' } : { ip: Buffer.alloc(family === Family.INET ? 4 : 16), port: 0 };
}

export function decodeAddress(family: number, bytes: Uint8Array): Address {
  const layout = family === Family.UNIX ? sockaddrUnix : family === Family.INET ? sockaddrInet : sockaddrInet6;
  const shortest =
    { [Family.INET]: sockaddrInet.size, [Family.INET6]: sockaddrInet6.offsets.scope }[family] ?? u16.size;
  if (bytes.length < shortest) fail('EINVAL');
  if (decode(u16, bytes) !== family) fail(family === Family.UNIX ? 'EINVAL' : 'EAFNOSUPPORT');
  if (layout === sockaddrUnix) {
    if (bytes.length > layout.size) fail('EINVAL');
    const name = Buffer.from(bytes).toString('latin1', u16.size);
    return { name: name.startsWith('\0') ? name : name.split('\0')[0] };
  }
  const padded = Buffer.concat([bytes], layout.size);
  const { ip, port } = family === Family.INET ? decode(sockaddrInet, padded) : decode(sockaddrInet6, padded);
  return { ip: unmapped(Buffer.from(ip)), port };
}

export function encodeAddress(family: number, address: Address): Uint8Array {
  if ('name' in address) {
    const { name } = address;
    return Buffer.concat([encode(u16, family), bytesOf(name === '' || name.startsWith('\0') ? name : `${name}\0`)]);
  }
  const { ip, port } = address;
  if (family === Family.INET) return encode(sockaddrInet, { family, port, ip });
  return encode(sockaddrInet6, { family, port, ip: ip.length === 4 ? Buffer.concat([MAPPED_PREFIX, ip]) : ip });
}

export function ipToText(ip: Buffer, family: number = Family.INET): string {
  if (ip.length === 4) return (family === Family.INET6 ? '::ffff:' : '') + ip.join('.');
  return decode(groups, ip)
    .map((group) => group.toString(16))
    .join(':');
}

export function addressFromHost(text = '0.0.0.0', port = 0): InternetAddress {
  const dotted = /\d+(\.\d+){3}/.exec(text);
  if (dotted) return { ip: Buffer.from(dotted[0].split('.').map(Number)), port };
  const [before, after = []] = text
    .split('%')[0]
    .split('::')
    .map((part) => (part === '' ? [] : part.split(':').map((group) => parseInt(group, 16))));
  const zeros = new Array<number>(8 - before.length - after.length).fill(0);
  return { ip: Buffer.from(encode(groups, [...before, ...zeros, ...after])), port };
}
