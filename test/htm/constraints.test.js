import t from 'tap';
import { Interruption } from '#emu/machine/program-exception.js';
import { CODE, DATA, UNMAPPED } from '#test/execute.js';
import { attempt, diagnosis, transact } from '#test/htm/transact.js';

const constrained = (body, controls = 0xff00) => `tbeginc 0,${controls}\n${body}\ntend`;
const additions = (count) => `.rept ${count}\naghi %r1,1\n.endr`;
const FOUR_BLOCKS = 'stg %r9,28(%r9)\nlg %r2,64(%r9)\nlg %r2,1024(%r9)\nlg %r2,0(%r9)';
const skipping = (bytes) => `j 1f\n.fill ${bytes}\n1:`;

t.test('a constrained transaction commits at each of its limits', async (t) => {
  const machine = transact(constrained(`${FOUR_BLOCKS}\n${additions(28)}`));
  t.same([machine.exception, machine.cc, machine.r(1)], [undefined, 0, 28n]);
  t.equal(machine.bytes(DATA + 28, 8).readBigUInt64BE(), BigInt(DATA));
  t.equal(transact(constrained(skipping(242))).exception, undefined);
  t.equal(transact(constrained('sar %a1,%r9', 8)).registers.access(1), DATA);
});

const violations = [
  [additions(33), /at most 32 instructions/],
  [`${FOUR_BLOCKS}\nlg %r2,96(%r9)`, /at most 4 aligned blocks of 32 bytes/],
  [`${FOUR_BLOCKS}\nstocg %r2,96(%r9),0`, /at most 4 aligned blocks/],
  [skipping(244), /within the 256 bytes/],
  ['1: aghi %r1,1\ncgijl %r1,2,1b', /only branch forward/],
  ['mvc 0(1,%r9),8(%r9)', /may not use MVC/],
  ['brasl %r14,1f\n1:', /may not use BRASL/],
  ['tbeginc 0,0\ntend', /may not use TBEGINC/],
];

t.test('breaking a constraint rolls back to TBEGINC, and the exception names the rule', async (t) => {
  const everywhere = [
    ['svc 0', /may not use SVC/],
    ['ldr %f0,%f1', /may not use LDR/],
    ['sar %a1,%r9', /SAR unless its A control is on/],
  ];
  for (const [body, rule] of [...violations, ...everywhere]) {
    const machine = transact(constrained(body, 0xff06));
    t.match(machine.exception, { code: Interruption.transactionConstraint, details: { explanation: rule } });
    t.same([machine.registers.instructionAddress, machine.r(1)], [BigInt(CODE), 0n]);
    t.same(machine.bytes(DATA, 64), Buffer.alloc(64));
  }
});

t.test('inside TBEGIN, TBEGINC opens an ordinary level without the F control', async (t) => {
  for (const [body] of violations) t.match(attempt(0, constrained(body)), { exception: undefined, cc: 0 }, body);
  t.has(diagnosis(attempt(4, constrained('ldr %f0,%f1', 4))), { code: 11, depth: 2 });
});

t.test('a constrained transaction starts again once its fault is repaired', async (t) => {
  const machine = transact(constrained('aghi %r1,1\nstg %r1,0(%r2)'), { r2: UNMAPPED });
  t.equal(machine.exception.code, Interruption.pageTranslation);
  machine.registers.setGeneral(2, BigInt(DATA));
  t.equal(machine.resume().bytes(DATA, 8).readBigUInt64BE(), 1n);
});

t.test('a slice never ends inside a constrained transaction', async (t) => {
  const loop = `again: ${constrained('j 1f\n1: aghi %r2,1\ncgijne %r2,0,2f\n2:')}\nbrctg %r1,again`;
  const { preemptions } = transact(loop, { r1: 4 }, { slice: 1 });
  t.same(
    preemptions.slice(0, 3),
    [6, 12, 18].map((count) => [count, BigInt(CODE)]),
  );
});
