import type { Value } from '../../ir/value.js';
import { sign } from '../condition.js';
import type { Cpu } from '../cpu.js';
import type { Operands } from '../operand.js';
import { operation } from '../operation.js';

/** Every plain load, store and move: the operands' types do the extending and truncating. */
export const copy = operation((_, { target, source }) => target.write(source.value));

export const loadAndTest = operation((cpu, { target, source }) => {
  target.write(source.value);
  cpu.conditionFrom(sign(source.value));
});

/** Pairs registers `first` to `last`, wrapping from 15 to 0, with consecutive places in storage. */
function forEachRegister(
  cpu: Cpu,
  { first, last, storage }: Operands,
  access: 'read' | 'write',
  body: (number: Value, address: Value, size: number) => void,
): void {
  const size = storage.bits / 8;
  const count = last.number.subtract(first.number).and(15).add(1);
  cpu.probe(storage.address, count.multiply(size), access);
  cpu.repeat(count, (index) => {
    body(first.number.add(index).and(15), storage.address.add(index.multiply(size).toUnsigned('i64')), size);
  });
}

export const loadMultiple = operation((cpu, operands) => {
  forEachRegister(cpu, operands, 'read', (number, address, size) => {
    operands.first.sibling(number).write(cpu.load(size === 8 ? 'i64' : 'i32', address));
  });
});

export const storeMultiple = operation((cpu, operands) => {
  forEachRegister(cpu, operands, 'write', (number, address) =>
    cpu.store(address, operands.first.sibling(number).value),
  );
});
