/** The flags in the mask field that follows an element size. */
import { select, type Value } from '../../ir/value.js';
import { Interruption } from '../../machine/program-exception.js';
import type { Cpu } from '../cpu.js';
import type { Operand } from '../operand.js';

export const Flag = { invert: 8, resultAsMask: 4, zeroSearch: 2, setCondition: 1 } as const;

export const isSet = (flags: Operand, flag: number): Value => flags.number.and(flag).isNonZero();

/** For fields whose reserved bits must be zero. Elsewhere they only should be, and are ignored. */
export function allowOnly(cpu: Cpu, field: Operand, bits: number): void {
  cpu.raiseIf(field.number.and(~bits).isNonZero(), Interruption.specification);
}

export function setConditionIfAsked(cpu: Cpu, flags: Operand, code: Value): void {
  cpu.when(isSet(flags, Flag.setCondition), () => cpu.setConditionCode(code));
}

/** Condition code 1 stands for a mixed outcome, between the two uniform ones. */
export const mixedUnless = (code0: Value, code3: Value): Value => select(code0, 0, select(code3, 3, 1));
