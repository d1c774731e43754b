/** A process's end, identity and limits. */
import { fail } from '../abi/errno.js';
import { Resource, RESOURCE_COUNT, rlimit } from '../abi/process.js';
import { array, u32 } from '../abi/structure.js';
import { NOT_FOUND } from '../loader/program-image.js';
import { growStack } from '../loader/start-process.js';
import { sysrootAdvice } from '../loader/sysroot.js';
import type { Process } from '../process.js';
import type { Thread } from '../thread.js';
import { systemCall } from './system-call.js';

const hostGroups = () => process.getgroups?.() ?? [];
const hostParentId = () => process.ppid;

/** An ID of 0 means the caller. */
export function findProcess({ process }: Thread, id: number): Process {
  return id === 0 ? process : (process.kernel.processes.get(id) ?? fail('ESRCH'));
}

function prlimit(thread: Thread, id: number, resource: number, wanted: number, previous: number): void {
  const { user } = thread.process;
  const target = findProcess(thread, id);
  if (resource >= RESOURCE_COUNT) fail('EINVAL');
  const old = target.limits[resource];
  if (wanted !== 0) {
    const limit = user.load(wanted, rlimit);
    if (limit.soft > limit.hard) fail('EINVAL');
    if (limit.hard > old.hard) fail('EPERM');
    target.limits[resource] = limit;
    if (resource === Resource.STACK) growStack(target);
  }
  user.storeIfWanted(previous, rlimit, old);
}

/** The dynamic linker says which library it cannot find, and exits. It cannot know that a sysroot is the cure. */
function exitGroup({ process, registers }: Thread, status: number): void {
  const { kernel, image } = process;
  const { start = 0, end = 0 } = image.dynamicLinker ?? {};
  const linkerGaveUp =
    status === NOT_FOUND && registers.instructionAddress > start && registers.instructionAddress <= end;
  const advice = linkerGaveUp && { advice: `a library is missing: ${sysrootAdvice(kernel.options.sysroot)}` };
  kernel.endProcess(process, { kind: 'exit', status: status & 0xff, ...advice });
}

const userId = ({ process }: Thread) => process.kernel.credentials.userId;
const groupId = ({ process }: Thread) => process.kernel.credentials.groupId;

/** The real, effective and saved IDs are always the same. */
const storeThrice =
  (idOf: (thread: Thread) => number) =>
  (thread: Thread, ...addresses: number[]) => {
    for (const address of addresses) thread.process.user.store(address, u32, idOf(thread));
  };

export const processCalls = [
  systemCall('exit_group', ['int'], exitGroup),
  systemCall('getpid', [], ({ process }) => process.id),
  systemCall('getppid', [], hostParentId),
  systemCall('getuid', [], userId),
  systemCall('geteuid', [], userId),
  systemCall('getgid', [], groupId),
  systemCall('getegid', [], groupId),
  systemCall('getresuid', ['pointer', 'pointer', 'pointer'], storeThrice(userId)),
  systemCall('getresgid', ['pointer', 'pointer', 'pointer'], storeThrice(groupId)),
  systemCall('getgroups', ['int', 'pointer'], ({ process }, room, list) => {
    const groups = hostGroups();
    if (room !== 0 && room < groups.length) fail('EINVAL');
    if (room !== 0) process.user.store(list, array(u32, groups.length), groups);
    return groups.length;
  }),
  systemCall('prlimit64', ['int', 'unsigned', 'pointer', 'pointer'], prlimit),
  systemCall('getrlimit', ['unsigned', 'pointer'], (thread, resource, limit) =>
    prlimit(thread, 0, resource, 0, limit || fail('EFAULT')),
  ),
  systemCall('setrlimit', ['unsigned', 'pointer'], (thread, resource, limit) =>
    prlimit(thread, 0, resource, limit || fail('EFAULT'), 0),
  ),
];
