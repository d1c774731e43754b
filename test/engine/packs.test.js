/** What a pack's programs do as they run. */
import { isDeepStrictEqual } from 'node:util';
import t from 'tap';
import { Emulator, languageOf, loadPack, packFromText, programFromSource } from '#emu/index.js';
import { privateArea } from '#emu/engine/packs/convention.js';
import { Pack } from '#emu/engine/packs/pack.js';
import { assemble } from '#emu/isa/assembler/index.js';
import { Interruption } from '#emu/machine/program-exception.js';
import { project } from '#test/command.js';
import { CODE, DATA, READ_ONLY, TestMachine, UNMAPPED } from '#test/execute.js';
import { seededRandom } from '#test/isa/encodings.js';

const sample = await loadPack(`${project}samples/packs/z196.yaml`);

/** A pack that defines `new`. */
function defining(code, { opcode = 'E3FF', format = 'RXY-a', syntax = 'R1,D2(X2,B2)', ...options } = {}) {
  const instructions = [{ mnemonic: 'new', opcode, format, syntax }];
  return new Pack(JSON.stringify({ instructions, programs: [{ instruction: 'new', code, ...options }] }), 'new.yaml');
}

function run(pack, source, state = {}, engine = 'jit') {
  const machine = new TestMachine(engine);
  pack.installIn(machine.monitor);
  const { bytes } = assemble(`${source}\nsvc 0`, { origin: CODE, language: machine.monitor.language });
  machine.set(state).set({ memory: { [CODE]: bytes } }).registers.instructionAddress = BigInt(CODE);
  return machine.resume();
}

t.test("the sample's programs agree with the built-in ones on random operands, faults included", async (t) => {
  const random = seededRandom(1);
  const word = () => [0, 0xffffffff, 0x80000000][random(6)] ?? random(2 ** 32);
  const number = (words) => Array.from({ length: words }, word).reduce((all, part) => (all << 32n) | BigInt(part), 0n);
  const vector = () => [0, 15, 16, 31][random(8)] ?? random(32);
  const statements = {
    vlbb: () => `vlbb ${vector()},${random(64)}(${5 * random(2)},4),${random(8)}`,
    va: () => `va ${vector()},${vector()},${vector()},${random(6)}`,
    mgrk: () => `mgrk ${random(16)},${random(16)},${random(16)}`,
  };
  const [builtIn, packed] = [new TestMachine('interpreter'), new TestMachine('interpreter')];
  t.same(sample.installIn(packed.monitor), []);
  const memory = { [UNMAPPED - 256]: Array.from({ length: 256 }, () => random(256)) };
  for (const [mnemonic, statement] of Object.entries(statements)) {
    const endings = new Set();
    const differing = Array.from({ length: 200 }, statement).filter((source) => {
      const state = { memory, cc: random(4) };
      for (let n = 0; n < 32; n++) Object.assign(state, { [`v${n}`]: number(4), [`r${n % 16}`]: number(2) });
      if (mnemonic === 'vlbb') Object.assign(state, { r4: UNMAPPED - random(200), r5: random(16) });
      const [expected, actual] = [builtIn, packed].map((machine) => {
        const { exception, ...rest } = machine.set(state).run(source).snapshot();
        return [exception?.code, exception?.details.address, rest];
      });
      endings.add(packed.exception?.code);
      return !isDeepStrictEqual(actual, expected);
    });
    t.same(differing, [], mnemonic);
    const faults = mnemonic === 'vlbb' ? [Interruption.pageTranslation] : [];
    t.same(endings, new Set([undefined, Interruption.specification, ...faults]));
    t.match(
      packed.monitor.classify(Buffer.concat([assemble(statement()).bytes, Buffer.alloc(2)]).readUIntBE(0, 6)).origin,
      /z196.yaml:\d+$/,
    );
  }
});

t.test('a program sees its own stores, and the guest sees only its results', async (t) => {
  const code = 'stmg %r6,%r15,48(%r15); mvghi 0(%r2),7; lg %r9,0(%r2); ag %r9,0(%r1); stg %r9,0(%r1); ldgr %f1,%r9';
  const cpu = run(defining(code), 'new %r3,8(%r4,%r5)', { r3: 10, r4: 16, r5: DATA, r9: 99, f1: 5, cc: 1 });
  t.same([cpu.r(3), cpu.r(9), cpu.f(1), cpu.cc, cpu.bytes(DATA + 24, 8).readBigInt64BE()], [17n, 99n, 5n, 1, 7n]);
  t.equal(cpu.engine.counts.total, 2);
});

t.test('scratch storage and registers start at zero each time', async (t) => {
  const pack = defining('ag %r9,-8(%r15); aghi %r9,1; stg %r9,-8(%r15); stg %r9,0(%r1)');
  t.equal(run(pack, 'new %r3,0\nnew %r3,0').r(3), 1n);
});

t.test("a fault is the guest's instruction's, with nothing half done", async (t) => {
  const pack = defining('mvghi 0(%r1),1; mvi 0(%r2),1; mvi 1(%r2),1', { setsConditionCode: true });
  const cpu = run(pack, 'nopr\nnew %r3,0(%r5)', { r5: READ_ONLY - 1, cc: 3 });
  t.match(cpu.exception, { code: Interruption.protection, details: { address: READ_ONLY } });
  t.same([cpu.r(3), cpu.cc, cpu.bytes(READ_ONLY - 1, 1)[0]], [0n, 3, 0]);
  t.same([cpu.exception.instructionAddress, cpu.registers.instructionAddress], [BigInt(CODE + 2), BigInt(CODE + 2)]);
  t.equal(run(pack, 'new %r3,0(%r5)', { r5: privateArea.stack }).exception.code, Interruption.pageTranslation);
});

t.test("each exit raises its exception, as do the program's own instructions", async (t) => {
  const expected = {
    'j OPERATION_EXCEPTION': Interruption.operation,
    'j SPECIFICATION_EXCEPTION': Interruption.specification,
    'j DIVIDE_EXCEPTION': Interruption.fixedPointDivide,
    'dlgr %r6,%r9': Interruption.fixedPointDivide,
    'lghi %r0,0xff; j DATA_EXCEPTION': Interruption.data,
  };
  for (const [ending, code] of Object.entries(expected)) {
    const cpu = run(defining(`mvghi 0(%r1),1; ${ending}`), 'new %r3,0');
    t.same([cpu.exception.code, cpu.r(3), cpu.fpc], [code, 0n, code === Interruption.data ? 0xff00 : 0], ending);
  }
});

t.test('a program can branch, set the condition code and be the target of EXECUTE', async (t) => {
  const code = 'agsi 0(%r1),-1; je RETURN; stg %r2,NEXT_ADDRESS(%r12)';
  const pack = defining(code, { opcode: 'C32', format: 'RIL-b', syntax: 'R1,RI2', setsConditionCode: true });
  const cpu = run(pack, '1: la %r4,2(%r4)\nnew %r3,1b', { r3: 5, cc: 3 });
  t.same([cpu.r(4), cpu.cc], [10n, 0]);
  t.strictSame(run(pack, '1: la %r4,2(%r4)\nnew %r3,1b', { r3: 5, cc: 3 }, 'interpreter').snapshot(), cpu.snapshot());
  t.equal(run(pack, 'exrl %r1,1f\nsvc 0\n1: new %r0,.', { r1: 0x60, r6: 1 }).r(6), 0n);
});

t.test('floating-point and access registers and signed immediates reach the program', async (t) => {
  const immediate = { opcode: 'C32', format: 'RIL-a' };
  t.equal(run(defining('stg %r2,0(%r1)', { ...immediate, syntax: 'F1,I2:signed' }), 'new %f3,-2').f(3), 2n ** 64n - 2n);
  t.equal(run(defining('st %r2,0(%r1)', { ...immediate, syntax: 'A1,I2' }), 'new %a3,9').registers.access(3), 9);
});

t.test('a program that breaks a rule as it runs ends the run with its line', async (t) => {
  const expected = {
    '1: j 1b': /^new.yaml:1: the program for new at 0x10000 has not returned within its stepLimit of 50 /,
    'nopr; .short 0x0a01': /cannot use svc: it makes a system call/,
    'exrl 0,1f; br %r14; 1: .short 0x0a01': /makes a system call/,
    'nopr; .long 0xe7000000; .short 0x0044': /cannot use vzero: it is not compatible/,
    'lghi %r9,0x4000; br %r9': /branches outside its own code/,
    'j .+1000': /branches outside its own code/,
    'larl %r9,.; mvi 0(%r9),0': /read-only/,
    'stg %r0,-9000(%r15)': /outside its own data, stack and frame/,
  };
  for (const [code, message] of Object.entries(expected)) {
    t.throws(() => run(defining(code, { stepLimit: 50 }), 'new %r3,0'), message, code);
  }
});

async function runGuest(source, packs, options = {}) {
  const program = await programFromSource(source, 'guest.s', { language: languageOf(packs) });
  return new Emulator(program, { packs, statistics: true, ...options }).run();
}

t.test("inside a transaction a program's stores commit or vanish with it, and its faults abort it", async (t) => {
  const packs = [defining('agsi 0(%r2),5')];
  const status = async (body) => {
    const source = `larl %r5,2f\ntbegin 0,0xff02\njnz 1f\n${body}\ntend\n1: lg %r2,0(%r5)\nsvc 1\n.balign 256\n2: .quad 1`;
    return (await runGuest(source, packs)).exitStatus;
  };
  t.equal(await status('new %r0,0(%r5)\nnew %r0,0(%r5)'), 11);
  t.equal(await status('new %r0,0(%r5)\ntabort 256'), 1);
  t.equal(await status('new %r0,0(%r5)\nnew %r0,0'), 1);
});

t.test('the result and the count are the same for every --native', async (t) => {
  const source = 'lghi %r4,-6\nlghi %r5,-7\nmgrk %r0,%r4,%r5\nlgr %r2,%r1\nsvc 1';
  for (const native of ['z196', 'z13', 'z14']) {
    const warnings = [];
    const result = await runGuest(source, [sample], { native, onWarning: (text) => warnings.push(text) });
    t.match(result, { exitStatus: 42, statistics: { instructions: { total: 5 } } });
    t.equal(
      warnings.some((text) => /mgrk is compatible under --native/.test(text)),
      native === 'z14',
    );
  }
});

t.test('adding, amending and removing a program changes the very next result of a translated loop', async (t) => {
  const cpu = new TestMachine('jit').set({ r5: DATA + 58 }).run('1: lcbb %r2,0(%r5),0\nsvc 0\nj 1b');
  const after = (text) => (new Pack(text, 'p.yaml').installIn(cpu.monitor), cpu.resume());
  t.equal(cpu.resume().r(2), 6n);
  t.equal(after('programs: [{ instruction: lcbb, code: "mvghi 0(%r1),98" }]').r(2), 98n);
  t.ok(cpu.resume().engine.counts.translated > 0);
  t.equal(after('programs: [{ instruction: lcbb, code: "mvghi 0(%r1),99" }]').r(2), 99n);
  t.match(after('remove: [lcbb]').exception.details.explanation, 'has been removed');
});

t.test('an emulator takes a pack while it runs', async (t) => {
  const amendment = await packFromText('programs: [{ instruction: mgrk, code: "mvghi 8(%r1),9" }]');
  const program = await programFromSource('lghi %r4,2\nmgrk %r6,%r4,%r4\nmgrk %r8,%r4,%r4\nla %r2,0(%r7,%r9)\nsvc 1');
  const afterInstruction = ({ format }) => format.spec.mnemonic === 'mgrk' && emulator.addPack(amendment);
  const emulator = new Emulator(program, { observe: () => ({ afterInstruction }) });
  t.equal((await emulator.run()).exitStatus, 4 + 9);
});

t.test('removing one element size leaves the others, and hides the facility', async (t) => {
  const cpu = run(new Pack('remove: [{ instruction: va, size: 4 }]', 'p.yaml'), 'vab 1,2,2\nvaq 3,2,2', { v2: 3 });
  t.same([cpu.v(1), cpu.v(3), cpu.exception.code], [6n, 0n, Interruption.operation]);
  t.notOk(cpu.monitor.advertised.has('vx'));
});
