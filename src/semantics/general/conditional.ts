/** Loads and stores that depend on the condition code. */
import { select } from '../../ir/value.js';
import { operation } from '../operation.js';

/** An operand in storage is fetched even if it is not chosen, as the architecture allows. */
export const selectOnCondition = operation((cpu, { target, chosen, otherwise, mask }) => {
  target.write(select(cpu.conditionIn(mask.number), chosen.value, otherwise.value));
});

export const storeOnCondition = operation((cpu, { target, source, mask }) => {
  cpu.when(cpu.conditionIn(mask.number), () => target.write(source.value));
});
