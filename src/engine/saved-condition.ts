/**
 * Translated code leaves a condition in memory without working it out: the operands in `state.conditionOperands`,
 * and in the condition code's place a number from 4 up that names the rule. The interpreter settles it on entry, so
 * nothing else ever sees one.
 */
import type { Builder } from '../ir/builder.js';
import { i32 } from '../ir/value.js';
import { registerLayout } from '../machine/register-file.js';
import { Condition, conditionRules } from '../semantics/condition.js';
import { state } from './state.js';

const FIRST_FORM = 4;
const CODE = { offset: registerLayout.conditionCode };
const operandAt = (position: number) => ({ offset: state.conditionOperands + 8 * position });

const [GIVEN, ...lazyRules] = conditionRules;
const forms = lazyRules.flatMap((rule) => rule.types.map((type) => ({ rule, type })));

export function saveCondition(code: Builder, { rule, operands }: Condition): void {
  if (rule === GIVEN) return code.store(CODE, operands[0]);
  code.store(CODE, i32(FIRST_FORM + forms.findIndex((form) => form.rule === rule && form.type === operands[0].type)));
  operands.forEach((operand, position) => code.store(operandAt(position), operand));
}

export function buildSettleCondition(code: Builder): void {
  const saved = code.load('i32', CODE);
  code.when(saved.below(FIRST_FORM), () => code.return(saved));
  const cases = forms.map(({ rule, type }) => () => {
    const operands = [0, 1].map((position) => code.load(type, operandAt(position)));
    code.store(CODE, new Condition(rule, operands).code);
  });
  code.switch(saved.subtract(FIRST_FORM), cases);
  code.return(code.load('i32', CODE));
}
