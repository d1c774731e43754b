/** The one call through which s390x reached all of sockets until Linux 4.3. glibc and Go still use it. */
import { fail } from '../abi/errno.js';
import type { SystemCallName } from '../abi/system-call-numbers.js';
import { array, u64 } from '../abi/structure.js';
import { messageCalls } from './messages.js';
import { socketCalls } from './sockets.js';
import { systemCall } from './system-call.js';

/** From number 1 on. An older form is a newer one with fewer arguments, and zeros for the rest. */
const OPERATIONS: readonly (readonly [name: SystemCallName, argumentCount?: number])[] = [
  ['socket'],
  ['bind'],
  ['connect'],
  ['listen'],
  ['accept4', 3],
  ['getsockname'],
  ['getpeername'],
  ['socketpair'],
  ['sendto', 4],
  ['recvfrom', 4],
  ['sendto'],
  ['recvfrom'],
  ['shutdown'],
  ['setsockopt'],
  ['getsockopt'],
  ['sendmsg'],
  ['recvmsg'],
  ['accept4'],
  ['recvmmsg'],
  ['sendmmsg'],
];

const separateCalls = [...socketCalls, ...messageCalls];

export const networkCalls = [
  ...separateCalls,
  systemCall('socketcall', ['int', 'pointer'], (thread, operation, block) => {
    const [name, argumentCount] = OPERATIONS[operation - 1] ?? fail('EINVAL');
    const call = separateCalls.find((candidate) => candidate.name === name) ?? fail('EINVAL');
    const given = thread.process.user.load(block, array(u64, argumentCount ?? call.argumentKinds.length));
    return call.run(thread, [...given, 0n, 0n]);
  }),
];
