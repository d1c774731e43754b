/** Look-ups of a field's bytes in a table. Only the entries that are used need be accessible. */
import { i32, i64, select, type Value } from '../../ir/value.js';
import type { Cpu } from '../cpu.js';
import { operation } from '../operation.js';
import { forEachByte } from './chunks.js';

const entryFor = (cpu: Cpu, table: Value, argument: Value) => table.add(cpu.load('i64', argument, 1));

/** A trial comes first, since a retry after a fault would translate some bytes twice. */
export const translate = operation((cpu, { field, table, length: code }) => {
  const length = code.number.add(1);
  const entry = (offset: Value) => entryFor(cpu, table.address, field.address.add(offset));
  cpu.probe(field.address, length, 'write');
  forEachByte(cpu, length, (offset) => cpu.probe(entry(offset), 1, 'read'));
  forEachByte(cpu, length, (offset) => cpu.store(field.address.add(offset), cpu.load('i32', entry(offset), 1), 1));
});

/** Stops at the first nonzero entry, which goes to register 2, with its argument's address in register 1. */
export const translateAndTest = operation((cpu, { field, table, length, step }) => {
  const [counter, entry, argument] = [cpu.variable(i32(0)), cpu.variable(i32(0)), cpu.variable(i64(0))];
  cpu.loop(() => {
    const index = counter.value;
    argument.set(field.address.add(index.multiply(step.number).toSigned('i64')));
    entry.set(cpu.load('i32', entryFor(cpu, table.address, argument.value), 1));
    counter.set(index.add(1));
    return entry.value.isZero().and(index.below(length.number));
  });
  const found = entry.value;
  cpu.when(found.isNonZero(), () => {
    cpu.setGeneral(1, argument.value);
    cpu.setGeneral(2, cpu.general(2, 'low').and(~0xff).or(found), 'low');
  });
  cpu.setConditionCode(select(found.isZero(), 0, select(counter.value.above(length.number), 2, 1)));
});
