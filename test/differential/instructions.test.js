import t from 'tap';
import { sequenceCase, suitsSequences } from './cases.js';
import { Comparison } from './comparison.js';
import { isComparedWithQemu, isRun } from './deviations.js';
import { digestOf, readRecording, recordedCases } from './recording.js';
import { implementedRows } from './rows.js';

const rows = implementedRows.filter(isRun);
const comparison = new Comparison();
const failuresOf = (results) => results.flatMap(({ failure }) => failure ?? []);

for (const table of new Set(rows.map((row) => row.table))) {
  t.test(`${table}: the engines agree with each other and with the results recorded from QEMU`, async (t) => {
    const recording = readRecording();
    const [failures, unlike] = [[], []];
    for (const row of rows.filter((candidate) => candidate.table === table)) {
      const results = recordedCases(row).map((testCase) => comparison.run(testCase));
      const digest = digestOf(
        results,
        results.map(({ after }) => after),
      );
      failures.push(...failuresOf(results));
      if (isComparedWithQemu(row) && digest !== recording[row.mnemonic]) unlike.push(row.mnemonic);
    }
    t.same(failures, []);
    t.same(unlike, [], 'none is unlike its record (`npm run record-qemu` shows any difference, and records new cases)');
  });
}

t.test('the engines agree on random sequences, which run in translated code', async (t) => {
  const members = rows.filter(suitsSequences);
  const results = Array.from({ length: 400 }, (_, number) => comparison.run(sequenceCase(members, 'quick', number)));
  const sum = (name) => results.reduce((all, { after }) => all + after[name], 0);
  t.same(failuresOf(results), []);
  t.ok(
    sum('translated') > sum('executed') / 3,
    `${sum('translated')} of ${sum('executed')} instructions were translated`,
  );
});
