/** `npm run record-qemu`: records QEMU's results again, after a change to the rows, the cases or the deviations. */
import { Comparison, differenceFromQemu } from './comparison.js';
import { isComparedWithQemu } from './deviations.js';
import { Qemu } from './qemu.js';
import { digestOf, recordedCases, writeRecording } from './recording.js';
import { implementedRows } from './rows.js';

const rows = implementedRows.filter(isComparedWithQemu);
const cases = rows.map(recordedCases);
const states = new Qemu().run(cases.flat());
const comparison = new Comparison();
const digests = {};
for (const [position, { mnemonic }] of rows.entries()) {
  const results = cases[position].map((testCase) => comparison.run(testCase));
  const expected = states.splice(0, results.length);
  const failures = results.flatMap(
    (result, index) => result.failure ?? differenceFromQemu(result, expected[index]) ?? [],
  );
  for (const failure of failures) console.error(failure);
  if (failures.length > 0) process.exitCode = 1;
  if (failures.length === 0 || !expected.includes(undefined)) digests[mnemonic] = digestOf(results, expected);
}
writeRecording(digests);
