import { fail } from '../abi/errno.js';
import { Open, Poll } from '../abi/files.js';
import { type epollEvent, EpollFlag } from '../abi/polling.js';
import type { ValueOf } from '../abi/structure.js';
import { type FileStatus, KernelFile, type OpenFile, reportedEvents } from './open-file.js';

type Request = ValueOf<typeof epollEvent>;

interface Interest {
  readonly file: OpenFile;
  readonly descriptor: number;
  /** Absent once a one-shot interest has fired. */
  request?: Request;
  readonly notice: () => void;
  readonly forget: () => void;
}

const DEEPEST_NESTING = 5;

/** An interest is in a file under a number. It lasts until the file closes, which may be long after the number does. */
export class Epoll extends KernelFile {
  override readonly description = 'anon_inode:[eventpoll]';
  private readonly interests = new Map<OpenFile, Map<number, Interest>>();
  /** Those that may have something to report, in the order of their turns. */
  private readonly candidates = new Set<Interest>();

  constructor(status: FileStatus) {
    super(status, Open.RDWR);
  }

  add(file: OpenFile, descriptor: number, request: Request): void {
    if (this.interests.get(file)?.has(descriptor)) fail('EEXIST');
    if (file instanceof Epoll) file.checkNestingIn(this, 1);
    const interest: Interest = {
      file,
      descriptor,
      request,
      notice: () => {
        this.candidates.add(interest);
        this.changed.wake();
      },
      forget: () => this.remove(file, descriptor),
    };
    this.interests.set(file, (this.interests.get(file) ?? new Map<number, Interest>()).set(descriptor, interest));
    file.changed.add(interest.notice);
    file.closed.add(interest.forget);
    interest.notice();
  }

  modify(file: OpenFile, descriptor: number, request: Request): void {
    const interest = this.find(file, descriptor);
    if (request.events & EpollFlag.EXCLUSIVE) fail('EINVAL');
    interest.request = request;
    interest.notice();
  }

  remove(file: OpenFile, descriptor: number): void {
    const interest = this.find(file, descriptor);
    file.changed.remove(interest.notice);
    file.closed.remove(interest.forget);
    this.candidates.delete(interest);
    this.interests.get(file)?.delete(descriptor);
    if (this.interests.get(file)?.size === 0) this.interests.delete(file);
  }

  /** Takes what there is to report. A level-triggered interest goes to the back, to be asked again. */
  collect(limit: number): Request[] {
    const reports = [];
    for (const interest of [...this.candidates]) {
      if (reports.length === limit) break;
      const events = this.eventsOf(interest);
      const { request } = interest;
      this.candidates.delete(interest);
      if (!events || !request) continue;
      reports.push({ events, data: request.data });
      if (request.events & EpollFlag.ONESHOT) interest.request = undefined;
      else if (!(request.events & EpollFlag.ET)) this.candidates.add(interest);
    }
    return reports;
  }

  override readiness(): number {
    for (const interest of this.candidates) if (this.eventsOf(interest)) return Poll.IN;
    return 0;
  }

  override close(): void {
    for (const byNumber of this.interests.values()) for (const interest of byNumber.values()) interest.forget();
  }

  private eventsOf({ file, request }: Interest): number {
    return request ? reportedEvents(file, request.events) : 0;
  }

  private find(file: OpenFile, descriptor: number): Interest {
    return this.interests.get(file)?.get(descriptor) ?? fail('ENOENT');
  }

  private checkNestingIn(outer: Epoll, depth: number): void {
    if (this === outer || depth >= DEEPEST_NESTING) fail('ELOOP');
    for (const file of this.interests.keys()) if (file instanceof Epoll) file.checkNestingIn(outer, depth + 1);
  }
}
