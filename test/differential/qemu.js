/** Runs cases on qemu-s390x, through driver.c. */
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, renameSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { CODE, DATA, READ_ONLY, UNMAPPED } from '#test/execute.js';
import { BACKGROUND, CODE_SIZE, START, State, STATE_SIZE, TARGET, TARGET_SIZE } from './state.js';

/** Within a relative branch of the cases, and at no address that an edge value would name. */
const DRIVER_ADDRESS = 0x5ad30000;
const SPAN_SIZE = 8;

function span(address, length) {
  const bytes = Buffer.alloc(SPAN_SIZE);
  bytes.writeUInt32BE(address);
  bytes.writeUInt32BE(length, 4);
  return bytes;
}

function encode({ code, before, patches }) {
  const memory = patches.flatMap(({ address, bytes }) => [span(address, bytes.length), bytes]);
  return [code, Buffer.alloc(CODE_SIZE - code.length), before.bytes, ...memory, span(0, 0)];
}

export class Qemu {
  #driver = fileURLToPath(new URL('../../.cache/differential-driver', import.meta.url));

  constructor() {
    const constants = Object.entries({ CODE, START, CODE_SIZE, TARGET, TARGET_SIZE, DATA, READ_ONLY, UNMAPPED });
    const temporary = `${this.#driver}.${process.pid}`;
    mkdirSync(new URL('../../.cache', import.meta.url), { recursive: true });
    execFileSync('s390x-linux-gnu-gcc', [
      ...'-O1 -march=z13 -msoft-float -ffreestanding -fno-pie -static -nostdlib -fno-stack-protector'.split(' '),
      ...constants.map(([name, value]) => `-D${name}=${value}`),
      `-Wl,-Ttext-segment=0x${DRIVER_ADDRESS.toString(16)},--defsym=case_start=${START}`,
      fileURLToPath(new URL('driver.c', import.meta.url)),
      ...['-o', temporary],
    ]);
    renameSync(temporary, this.#driver);
  }

  /** The state after each case, or `undefined` for one on which QEMU itself crashes. */
  run(cases) {
    const states = [];
    while (states.length < cases.length) {
      states.push(...this.#runUntilCrash(cases.slice(states.length)));
      if (states.length < cases.length) states.push(undefined);
    }
    return states;
  }

  #runUntilCrash(cases) {
    const input = Buffer.concat([BACKGROUND, ...cases.flatMap(encode)]);
    const command = ['-c', 'ulimit -c 0; exec qemu-s390x -cpu max "$0"', this.#driver];
    const { stdout, status, stderr, error } = spawnSync('sh', command, {
      input,
      maxBuffer: 2 ** 30,
      timeout: 60_000,
      killSignal: 'SIGKILL',
    });
    if (error?.code === 'ETIMEDOUT') throw new Error(`qemu-s390x hangs, at or after ${cases[0].name}`);
    if (status > 1) throw new Error(`qemu-s390x could not run the driver (status ${status}): ${stderr}`);
    const states = [];
    for (let position = 0; position + STATE_SIZE + SPAN_SIZE <= stdout.length;) {
      const take = (length) => stdout.subarray(position, (position += length));
      const state = new State(take(STATE_SIZE));
      const changed = take(SPAN_SIZE);
      state.setMemory(changed.readUInt32BE(), take(changed.readUInt32BE(4)));
      state.recognizeEnd(cases[states.length].code.length);
      states.push(state);
    }
    return states;
  }
}
