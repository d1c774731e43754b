/** Judges what each CPU model lets run by what GNU as accepts under the same -march. */
import t from 'tap';
import { assemble } from '#emu/isa/assembler/index.js';
import { bitsAt, decode } from '#emu/isa/decoder.js';
import { builtInLanguage } from '#emu/isa/language.js';
import { instructions, models } from '#emu/isa/tables.js';
import { Interruption } from '#emu/machine/program-exception.js';
import { additionsTo, facilityNeeded } from '#emu/monitor/facility-needed.js';
import { CODE, DATA, TestMachine } from '#test/execute.js';
import { Binutils } from './binutils.js';

const binutils = new Binutils(t.testdir());

const EXCEPTIONS = [
  {
    statements: /^[vw]fk(e|h|he)dbs? /,
    reason: 'GNU accepts them for z13, but the control that makes a comparison signal came with vector-enhancements 1',
  },
  {
    statements: /^(cu12|cu21) 4,8$|^prno /,
    reason: 'GNU dates the present name, but the instruction is as old as CUTFU, CUUTF or PPNO',
  },
  {
    statements: /^(vfll|vflls|wflls|vflr|vflrd|wflrd|vpopctb|vcfps|vcfpl|vcsfp|vclfp) /,
    reason: 'GNU dates the name, but these bits are those of an instruction that z13 has under another',
  },
  {
    statements: /^clclu \S+,0\(\d+\)$/,
    reason: 'GNU has z990, but it is in extended-translation 2 with MVCLU, which GNU gives z900',
  },
];

/** Register numbers are fit for any pair, and every mask is `mask`. */
function statementOf({ mnemonic, operands }, count, mask, displacement) {
  const texts = operands.slice(0, count).map((operand, position) => {
    if (operand.kind === 'relative') return '.';
    if (operand.kind === 'register') return [4, 8, 12, 4][position];
    if (operand.kind === 'immediate') return operand.field.startsWith('M') ? mask : 1;
    return `${displacement}(${operand.inner && !operand.inner.startsWith('X') ? '2,' : ''}2)`;
  });
  return `${mnemonic} ${texts}`;
}

/** Every spelling; again with its optional operands, and with a long displacement, where it can have them. */
function statementsOf(spelling) {
  const { spec, operands, required, mnemonic } = spelling;
  // The spellings of the floating-point extension differ from the older ones only where their masks are not zero.
  const mask = spelling.facility === 'fpe' ? 4 : 0;
  const statements = [statementOf(spelling, required, mask, 0)];
  if (mnemonic === 'popcnt') statements.push(statementOf(spelling, operands.length, 8, 0));
  else if (operands.length > required && additionsTo(spec).length > 0) {
    statements.push(statementOf(spelling, operands.length, spec.facility === 'vxd' ? 8 : 1, 0));
  }
  if (spec.fields.D2?.signed) statements.push(statementOf(spelling, required, mask, -8));
  return statements;
}

const cases = instructions
  .flatMap((spec) => builtInLanguage.spellingsOf(spec))
  .flatMap(statementsOf)
  .map((statement) => {
    const { bytes } = assemble(statement, { origin: CODE });
    return { statement, bytes, format: decode(bitsAt(bytes, 0)) };
  });

const isIgnored = (format) => additionsTo(format.spec).find(({ usedBy }) => usedBy(format))?.ignored;
const lacksFacility = (explanation) => /^needs /.test(explanation ?? '');

const differing = new Set();

for (const { name } of models) {
  t.test(name, async (t) => {
    const machine = new TestMachine('interpreter', { cpu: name });
    // This GNU as knows z16 only by its other name.
    const refusals = binutils.refusals(
      cases.map(({ statement }) => statement),
      name === 'z16' ? 'arch14' : name,
    );
    const [inconsistent, notTrapping] = [[], []];
    let trapped = 0;
    for (const [index, { statement, bytes, format }] of cases.entries()) {
      const permitted = machine.monitor.executes(facilityNeeded(format));
      if (permitted === refusals.has(index)) differing.add(statement);
      const mustTrap = !machine.monitor.executes(format.spec.facility) || (!permitted && !isIgnored(format));
      const verdict = machine.monitor.classify(format.bits);
      if (mustTrap !== lacksFacility(verdict.explanation) && !format.spec.privileged) inconsistent.push(statement);
      if (!mustTrap || format.spec.privileged) continue;
      machine.set({ r2: DATA + 64, memory: { [CODE]: [...bytes, 0x0a, 0] } }).registers.instructionAddress =
        BigInt(CODE);
      const { exception } = machine.resume();
      const code = machine.monitor.executes(format.spec.facility) ? Interruption.specification : Interruption.operation;
      if (exception?.code === code && lacksFacility(exception.details.explanation)) trapped++;
      else notTrapping.push(statement);
    }
    t.strictSame(
      inconsistent,
      [],
      `the monitor refuses just those of ${cases.length} statements that need a later model`,
    );
    t.strictSame(notTrapping, [], `${trapped} trap when executed`);
  });
}

t.test('the verdicts are those of GNU as, but for the listed exceptions', async (t) => {
  const unexplained = [...differing].filter((text) => !EXCEPTIONS.some(({ statements }) => statements.test(text)));
  t.strictSame(unexplained, []);
  for (const { statements, reason } of EXCEPTIONS)
    t.ok(
      [...differing].some((text) => statements.test(text)),
      reason,
    );
  t.comment(`${differing.size} of ${cases.length} statements differ: ${[...differing].join('; ')}`);
});
