// Drives the kernel as a guest would, without needing any instruction but SVC.
import { setTimeout as sleep } from 'node:timers/promises';
import { SystemCallNumber } from '#emu/linux/abi/system-call-numbers.js';
import { mmapArguments } from '#emu/linux/abi/process.js';
import { encode } from '#emu/linux/abi/structure.js';
import { Kernel } from '#emu/linux/kernel.js';
import { programFromBytes } from '#emu/linux/program.js';
import { resumeSystemCall } from '#emu/linux/syscalls/dispatch.js';
import { Monitor } from '#emu/monitor/monitor.js';

export const CODE = 0x10000;
export const UNMAPPED = 0x7000_0000;
const SCRATCH = CODE + 0x1000;
const IMAGE_SIZE = 0x20000;

/** `code` is hexadecimal. The default makes the call that r1 names, and exits with its result. */
export async function startGuest({ code = '0a00 0a01', args, environment, ...options } = {}) {
  const image = new Uint8Array(IMAGE_SIZE);
  image.set(Buffer.from(code.replaceAll(' ', ''), 'hex'));
  const output = [];
  const stdio = { stdin: '', stdout: (bytes) => output.push(bytes), ...options.stdio };
  const kernel = new Kernel({ monitor: new Monitor({}), ...options, stdio });
  const process = kernel.start(await programFromBytes(image, 'guest.bin'), args, environment);
  const { registers } = process.processor;
  let free = SCRATCH;

  /** Copies bytes or a string into the guest, and gives their address. */
  const place = (value) => {
    const bytes = typeof value === 'string' ? Buffer.from(`${value}\0`, 'latin1') : value;
    const address = free;
    process.user.write(address, bytes);
    free += (bytes.length + 8) & ~7;
    return address;
  };
  const prepare = (name, ...values) => {
    registers.setGeneral(1, BigInt(SystemCallNumber[name] ?? name));
    values.forEach((value, index) => {
      const isNumber = typeof value === 'number' || typeof value === 'bigint';
      registers.setGeneral(2 + index, BigInt(isNumber ? value : place(value)));
    });
  };
  const call = (name, ...values) => {
    prepare(name, ...values);
    kernel.supervisorCall(0);
    return Number(BigInt.asIntN(64, registers.general(2)));
  };
  /** For a call that waits for the host. */
  const callAndWait = async (name, ...values) => {
    const thread = kernel.runningThread;
    for (call(name, ...values); thread.blockedCall; resumeSystemCall(thread)) await sleep(1);
    return Number(BigInt.asIntN(64, registers.general(2)));
  };
  return {
    callAndWait,
    kernel,
    process,
    registers,
    user: process.user,
    place,
    prepare,
    call,
    room: (size) => place(new Uint8Array(size)),
    text: (address, length) => Buffer.from(process.user.read(address, length)).toString('latin1'),
    output: () => Buffer.concat(output).toString('latin1'),
    mmap: (request) => call('mmap', encode(mmapArguments, { protection: 3, flags: 0x22, ...request })),
  };
}
