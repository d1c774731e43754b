import { PAGE_SIZE } from '../../machine/layout.js';
import { toTimespec } from '../abi/time.js';
import type { Kernel } from '../kernel.js';
import type { FileStatus } from './open-file.js';

/** A minor number without a major one, as Linux gives file systems that have no disk, and higher than hosts reach. */
const KERNEL_DEVICE = 0xfff0_00ffn;

/** What a kernel knows of files, whichever process has them open. */
export class Inodes {
  private lastNumber = 0;

  constructor(private readonly kernel: Kernel) {}

  /** The status of a new file that exists only in the kernel. */
  create(mode: number): FileStatus {
    const { credentials, world } = this.kernel;
    const now = toTimespec(world.realTime());
    return {
      dev: KERNEL_DEVICE,
      ino: ++this.lastNumber,
      nlink: 1,
      mode,
      uid: credentials.userId,
      gid: credentials.groupId,
      blksize: PAGE_SIZE,
      atime: now,
      mtime: now,
      ctime: now,
    };
  }
}
