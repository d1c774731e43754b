import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';
import { emu } from '#test/command.js';
import { DATA, execute } from '#test/execute.js';

const numbers = (count) => Array.from({ length: count }, (_, number) => number);
const distinct = (number) =>
  0x00102030_40506070_8090a0b0_c0d0e0f0n + 0x01000000_00000000_00000000_00000001n * BigInt(number);
const allVectors = Object.fromEntries(numbers(32).map((number) => [`v${number}`, distinct(number)]));

t.test('RXB takes a load to VR 18 and a copy to VR 24, and no other register changes', async (t) => {
  const source = '.byte 0xe7,0x20,0x50,0x00,0x08,0x06, 0xe7,0x82,0x00,0x00,0x0c,0x56';
  const cpu = execute(source, { ...allVectors, r5: DATA, memory: { [DATA]: 'sixteen bytes...' } });
  t.same([cpu.vectorText(18), cpu.vectorText(24)], ['sixteen bytes...', 'sixteen bytes...']);
  t.same(
    numbers(32).filter((number) => cpu.v(number) !== distinct(number)),
    [18, 24],
  );
});

t.test('FPR 2 is the left half of VR 2 all through a loop, and no part of VR 18', async (t) => {
  const source = `
    1: ldgr %f2,%r1
       vlvgg %v18,%r9,0
       vlgvg %r2,%v2,0
       agr %r6,%r2
       aghi %r2,1
       vlvgg %v2,%r2,0
       vone %v18
       lgdr %r1,%f2
       brctg %r9,1b`;
  const cpu = execute(source, { r1: 1, r9: 1000, v2: 0x1234n }, { slice: 97 });
  t.same([cpu.r(1), cpu.r(6), cpu.v(2)], [1001n, 500500n, (1001n << 64n) | 0x1234n]);
});

t.test('a kernel gives the same results and counts in VRs 16-31 as in VRs 0-15', async (t) => {
  const input = numbers(256).map((number) => (number * 167) & 0xff);
  const run = (first) => {
    const kernel = `
         vlm V0,V15,0(%r5)
      1: vaf V0,V0,V15
         vperm V7,V0,V1,V2
         vmalhw V15,V7,V3,V15
         verllg V1,V15,13
         brct %r9,1b
         vstm V0,V15,0(%r5)`;
    const source = kernel.replace(/V(\d+)/g, (_, number) => `%v${first + Number(number)}`);
    const { memory, counts } = execute(source, { r5: DATA, r9: 50, memory: { [DATA]: input } }).snapshot();
    return { output: [...memory.subarray(0, 256)], counts };
  };
  const low = run(0);
  t.notSame(low.output, input);
  t.same(run(16), low);
});

t.test('a handler sees all 32 VRs as they were at a fault, and returning restores them', async (t) => {
  const source = `
      lghi %r2,11
      larl %r3,action
      larl %r1,handler
      stg %r1,0(%r3)
      lghi %r4,0
      lghi %r5,8
      svc 174               # rt_sigaction
      larl %r6,seen
      lghi %r7,0
      .irp n,${numbers(32)}
      vrepib %v\\n,\\n+1
      .endr
      vab %v5,%v5,%v31
      vl %v9,0(%r7)
    resume:
      vstm %v0,%v15,512(%r6)
      vstm %v16,%v31,768(%r6)
      lghi %r2,1
      lgr %r3,%r6
      lghi %r4,1024
      svc 4                 # write
      lghi %r2,0
      svc 1                 # exit
    handler:
      vstm %v0,%v15,0(%r6)
      vstm %v16,%v31,256(%r6)
      vlm %v0,%v15,512(%r6)
      vlm %v16,%v31,512(%r6)
      larl %r1,resume
      stg %r1,48(%r4)       # the context's instruction address
      br %r14
      .balign 4096
    action: .quad 0,4,0,0   # SA_SIGINFO
    seen: .skip 1024`;
  const file = join(t.testdir(), 'fault.s');
  writeFileSync(file, source);
  const registers = numbers(32).map((number) => String.fromCharCode(number === 5 ? 38 : number + 1).repeat(16));
  for (const engine of ['interpreter', 'jit']) {
    const expected = { status: 0, stdout: registers.join('').repeat(2), stderr: '' };
    t.same(emu(['run', '--engine', engine, file]), expected, engine);
  }
});
