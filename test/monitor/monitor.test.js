import t from 'tap';
import { instructionNamed } from '#emu/isa/tables.js';
import { Interruption } from '#emu/machine/program-exception.js';
import { Monitor } from '#emu/monitor/monitor.js';
import { hostOperation } from '#emu/semantics/operation.js';
import { DATA, execute } from '#test/execute.js';

const VLBB = 0xe72050000807;

t.test('the options decide the class of VLBB', async (t) => {
  const classOf = (options) => new Monitor(options).classify(VLBB).class;
  t.equal(classOf({}), 'extended');
  t.equal(classOf({ native: 'z13' }), 'compatible');
  t.equal(classOf({ cpu: 'zEC12' }), 'untranslatable');
  t.equal(classOf({ simulate: false }), 'untranslatable');
  t.equal(classOf({ cpu: 'ARCH11' }), 'extended');
});

t.test('unknown and privileged instructions are refused with their own exceptions', async (t) => {
  t.equal(execute('.short 0').exception.code, Interruption.operation);
  t.equal(execute('lpswe 0(%r5)').exception.code, Interruption.privilegedOperation);
});

t.test('a blocked instruction traps when executed, also by EXECUTE, but not when branched around', async (t) => {
  const run = (source) => execute(source, { r5: DATA }, { cpu: 'zEC12' });
  t.notOk(run('ltr %r0,%r0\nje 1f\nvl %v0,0(%r5)\n1:').exception);
  const cpu = run('exrl %r0,1f\nsvc 0\n1: vl %v0,0(%r5)');
  t.match(cpu.exception.details.explanation, /first in z13; this run has --cpu zEC12/);
  t.match(cpu.engine.counts, { total: 1, untranslatable: 1 });
});

t.test('removing or amending a simulation program changes the very next execution of translated code', async (t) => {
  const tag = { spec: instructionNamed('lcbb') };
  const cpu = execute('1: lcbb %r2,0(%r5),0\nsvc 0\nj 1b', { r5: DATA + 58 });
  t.equal(cpu.resume().r(2), 6n);
  const operation = hostOperation(({ registers }) => registers.setGeneral(2, 99n));
  cpu.monitor.simulations.set(tag, { origin: 'test', operation });
  t.equal(cpu.resume().r(2), 99n);
  cpu.monitor.simulations.remove(tag);
  t.equal(cpu.resume().exception.code, Interruption.operation);
});

t.test('a facility that does not execute is not advertised', async (t) => {
  t.ok(new Monitor({ cpu: 'z990' }).advertised.has('ldisp'));
  t.notOk(new Monitor({ cpu: 'z990' }).advertised.has('eimm'));
  t.notOk(new Monitor({ simulate: false }).advertised.has('vx'));
  t.notOk(new Monitor().advertised.has('dflt'));
});
