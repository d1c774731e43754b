/**
 * Runs seeded random instructions and short sequences on the interpreter, the JIT and qemu-s390x, and compares
 * registers, condition code, FPC, storage, the next address and signals.
 *
 *   node test/conformance/differential.conformance.js
 *
 *   ONLY=agr,vfa,vector/string   mnemonics, tables or folders of isa-specs/s390x/instructions, or `sequences`
 *   COUNT=500                    cases for each instruction (40), and a hundred times as many sequences
 *   SEED=anything                other cases (1)
 *   SHOW=10                      failures to print for each instruction (2)
 *
 * test/differential/deviations.js lists where QEMU is no judge, and shapers/ there makes special operands.
 */
import t from 'tap';
import { builtInLanguage } from '#emu/isa/language.js';
import { EDGE_VECTOR_REGISTERS, PLAIN_CASES, sequenceCase, singleCase } from '#test/differential/cases.js';
import { Comparison, differenceFromQemu } from '#test/differential/comparison.js';
import { isComparedWithQemu, isRun, suitsQemuSequences } from '#test/differential/deviations.js';
import { Qemu } from '#test/differential/qemu.js';
import { implementedRows } from '#test/differential/rows.js';

const { ONLY, COUNT = 40, SEED = 1, SHOW = 2 } = process.env;
const count = Math.max(Number(COUNT), 2 * PLAIN_CASES);
const BATCH = 4000;
const wanted = ONLY?.split(',');
const isNamed = (name, { mnemonic, table }) => name === mnemonic || `${table}/`.startsWith(`${name}/`);
const rows = implementedRows.filter((row) => isRun(row) && (wanted?.some((name) => isNamed(name, row)) ?? true));
const unknown = wanted?.filter((name) => name !== 'sequences' && !rows.some((row) => isNamed(name, row))) ?? [];
if (unknown.length > 0) t.bailout(`ONLY names no implemented instruction or table: ${unknown.join(', ')}`);
if (!Number.isInteger(count)) t.bailout(`COUNT must be a whole number, not ${COUNT}`);

const qemu = new Qemu();
const comparison = new Comparison();
t.setTimeout(0);

/** Yields each case's result, with its difference from QEMU as the failure if the engines agree. */
function* judge(makers) {
  for (let start = 0; start < makers.length; start += BATCH) {
    const cases = makers.slice(start, start + BATCH).map((make) => make());
    for (const [index, expected] of qemu.run(cases).entries()) {
      const result = comparison.run(cases[index]);
      yield { ...result, failure: result.failure ?? differenceFromQemu(result, expected) };
    }
  }
}

function report(t, name, results, gaps = []) {
  const failures = results.flatMap(({ failure }) => failure ?? []);
  for (const line of failures.slice(0, Number(SHOW)).join('\n').split('\n')) if (line) t.comment(line);
  const problems = [...(failures.length > 0 ? [`${failures.length} of ${results.length} cases differ`] : []), ...gaps];
  t.ok(problems.length === 0, [name, ...problems].join(': '), { diagnostic: false });
}

/** What the cases of a row failed to exercise. */
function gapsIn(row, results) {
  const counts = ({ after, ignored }) => after.completed && !(isComparedWithQemu(row) && ignored.includes('signal'));
  const judged = results.filter(counts);
  if (judged.length === 0) return ['no judged case completes without a signal'];
  const { fields, sizeField } = row.spec;
  const vectorFields = Object.keys(fields).filter((name) => name.startsWith('V'));
  const sizes = new Set(
    builtInLanguage
      .spellingsOf(row.spec)
      .flatMap(({ presets }) => (Number.isInteger(presets[sizeField]) ? presets[sizeField] : [])),
  );
  const needed = [
    ...vectorFields.flatMap((name) => EDGE_VECTOR_REGISTERS.map((number) => [name, number])),
    ...[...sizes].map((size) => [sizeField, size]),
  ];
  const isUsed = ([name, value]) => judged.some(({ testCase }) => testCase.instructions[0].fields[name] === value);
  return needed.filter((need) => !isUsed(need)).map(([name, value]) => `${name} is never ${value}`);
}

for (const table of new Set(rows.map((row) => row.table))) {
  await t.test(table, async (t) => {
    const members = rows.filter((row) => row.table === table);
    const makers = members.flatMap((row) =>
      Array.from({ length: count }, (_, number) => () => singleCase(row, SEED, number)),
    );
    let results = [];
    let translated = 0;
    for (const result of judge(makers)) {
      translated += result.after.translated;
      if (results.push(result) < count) continue;
      const { row } = result.testCase.instructions[0];
      report(t, row.mnemonic, results, gapsIn(row, results));
      results = [];
    }
    // Some instructions always go to the interpreter, so only a whole table is sure to run translated code.
    if (members.length < implementedRows.filter((row) => row.table === table && isRun(row)).length) return;
    t.ok(translated > 0, `translated code ran ${translated} instructions in ${makers.length} cases`);
  });
}

if (!wanted || wanted.includes('sequences')) {
  await t.test('sequences', async (t) => {
    const members = (rows.length > 0 ? rows : implementedRows).filter(suitsQemuSequences);
    const makers = Array.from({ length: 100 * count }, (_, number) => () => sequenceCase(members, SEED, number));
    const results = Array.from(judge(makers), ({ failure }) => ({ failure }));
    report(t, `${results.length} sequences of ${members.length} instructions`, results);
  });
}
