/**
 * Follows a path one name at a time. The host is never given a link to follow, because it would take /proc/self to
 * mean emu, and a sysroot's absolute links to mean its own files.
 */
import { type BigIntStats, lstatSync, readlinkSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { type ByteString, bytesOf } from '../abi/byte-string.js';
import { errnoOf, fail } from '../abi/errno.js';
import { FileSystemMagic, FileType } from '../abi/files.js';
import { childOf, type Children, type KernelNode, NODE_MODES } from './kernel-nodes.js';
import type { OpenFile } from './open-file.js';

/** Where a path leads. With none of `host`, `node` and `file`, only its directory exists. */
export interface Place {
  /** Absolute, and free of links but for its last name. */
  readonly path: ByteString;
  readonly host?: BigIntStats;
  readonly node?: KernelNode;
  /** What a link in /proc/self/fd led to. */
  readonly file?: OpenFile;
}

const MOST_LINKS = 40;
const PROC_ROOT_INODE = 1n;

export const isPresent = ({ host, node, file }: Place): boolean => (host ?? node ?? file) !== undefined;

/** The type bits of the mode, or zero if there is nothing there. */
export function typeOf({ host, node, file }: Place): number {
  return Number(host?.mode ?? (node ? NODE_MODES[node.kind] : (file?.status().mode ?? 0))) & FileType.IFMT;
}

export function targetOf(place: Place): ByteString {
  if (place.node?.kind === 'link') return place.node.target;
  if (typeOf(place) === FileType.IFLNK) return readlinkSync(bytesOf(place.path), 'latin1');
  return fail(isPresent(place) ? 'EINVAL' : 'ENOENT');
}

export const onHost = (path: ByteString): Place => ({
  path,
  host: lstatSync(bytesOf(path), { bigint: true, throwIfNoEntry: false }),
});

const join = (directory: ByteString, name: ByteString) => (directory === '/' ? `/${name}` : `${directory}/${name}`);

export class PathWalk {
  private linksLeft = MOST_LINKS;

  /** `mounts` are the kernel's own nodes, by their absolute paths. */
  constructor(
    private readonly mounts: Children,
    private readonly sysroot?: ByteString,
  ) {}

  /** `start` is the canonical path of the directory that a relative path starts in. */
  find(path: ByteString, start: ByteString, followsLast: boolean): Place {
    const names = path.split('/').filter(Boolean);
    const wantsDirectory = path.endsWith('/');
    const place = path.startsWith('/')
      ? this.fromRoot(names, followsLast || wantsDirectory)
      : this.walk(this.directoryAt(start), names, followsLast || wantsDirectory);
    return wantsDirectory && isPresent(place) && typeOf(place) !== FileType.IFDIR ? fail('ENOTDIR') : place;
  }

  private fromRoot(names: readonly ByteString[], followsLast: boolean): Place {
    if (this.sysroot !== undefined && names.length > 0 && !names[0].match(/^\.\.?$/)) {
      const { linksLeft } = this;
      try {
        const inside = this.walk({ path: this.sysroot }, names, followsLast);
        if (isPresent(inside)) return inside;
      } catch (thrown) {
        if (!errnoOf(thrown) || errnoOf(thrown) === 'ELOOP') throw thrown;
      }
      this.linksLeft = linksLeft;
    }
    return this.walk({ path: '/' }, names, followsLast);
  }

  /** `start` is taken on trust to be a directory. */
  private walk(start: Place, names: readonly ByteString[], followsLast: boolean): Place {
    let place = start;
    let isTrusted = true;
    for (const [index, name] of names.entries()) {
      if (!isTrusted && typeOf(place) !== FileType.IFDIR) fail(isPresent(place) ? 'ENOTDIR' : 'ENOENT');
      const parent = place.file ? this.directoryAt(place.path) : place;
      isTrusted = name === '.' || name === '..';
      if (isTrusted) place = name === '.' ? parent : this.directoryAt(dirname(parent.path));
      else place = this.child(parent, name);
      if (!isTrusted && (followsLast || index < names.length - 1)) place = this.follow(place, parent);
    }
    return isTrusted && !place.node ? onHost(place.path) : place;
  }

  private follow(place: Place, parent: Place): Place {
    if (typeOf(place) !== FileType.IFLNK) return place;
    if (--this.linksLeft < 0) fail('ELOOP');
    const file = place.node?.kind === 'link' ? place.node.file : undefined;
    return file ? { path: file.path ?? place.path, file } : this.find(targetOf(place), parent.path, true);
  }

  private child(parent: Place, name: ByteString): Place {
    const path = join(parent.path, name);
    const mountPath = this.sysroot && path.startsWith(`${this.sysroot}/`) ? path.slice(this.sysroot.length) : path;
    const mounted = childOf(this.mounts, mountPath);
    if (mounted) return { path: mountPath, node: mounted };
    if (parent.node?.kind === 'directory') {
      const node = childOf(parent.node.children(), name);
      return node ? { path, node } : fail('ENOENT');
    }
    const place = onHost(path);
    if (place.host?.ino === PROC_ROOT_INODE && place.host.isDirectory() && isHostProc(path)) {
      return this.directoryAt('/proc');
    }
    return place;
  }

  /** Asks the host nothing. */
  private directoryAt(path: ByteString): Place {
    const mount = Object.keys(this.mounts).find((mount) => path === mount || path.startsWith(`${mount}/`));
    if (mount === undefined) return { path };
    const names = path.slice(mount.length).split('/').filter(Boolean);
    return names.reduce((parent, name) => this.child(parent, name), {
      path: mount,
      node: this.mounts[mount](),
    } as Place);
  }
}

/** The host may have its /proc mounted in other places too. */
const isHostProc = (path: ByteString) => statfsSync(bytesOf(path)).type === FileSystemMagic.PROC_SUPER_MAGIC;
