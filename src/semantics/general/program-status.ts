/** The parts of the PSW that a program may see and set. It always runs in the 64-bit, primary-space mode. */
import { i32, select, type Value } from '../../ir/value.js';
import { Interruption, ProgramException } from '../../machine/program-exception.js';
import type { Cpu } from '../cpu.js';
import type { Operand } from '../operand.js';
import { hostOperation, type Operation, operation } from '../operation.js';

/** Where IPM and SPM keep them in a word. */
const CONDITION_CODE_SHIFT = 28;
const PROGRAM_MASK_SHIFT = 24;

export const insertProgramMask = operation((cpu, { target }) => {
  const status = cpu.condition.code.shiftLeft(CONDITION_CODE_SHIFT).or(cpu.programMask.shiftLeft(PROGRAM_MASK_SHIFT));
  target.write(target.value.zeroExtend(PROGRAM_MASK_SHIFT).or(status));
});

/** Translated code assumes that overflow does not trap, so a new mask must not return to it. */
export const setProgramMask = hostOperation((processor, { source }) => {
  const { registers } = processor;
  const word = Number(source.value);
  const mask = (word >> PROGRAM_MASK_SHIFT) & 15;
  if (mask !== registers.programMask) processor.unwind();
  registers.programMask = mask;
  registers.conditionCode = (word >> CONDITION_CODE_SHIFT) & 3;
});

export const extractProgramStatus = hostOperation(({ registers }, { first, second }) => {
  first.write(registers.statusMask >> 32n);
  if (second.number !== 0) second.write(registers.statusMask);
});

export const testAddressingMode = operation((cpu) => cpu.setConditionCode(3));

export const loadAddressExtended = operation((cpu, { target, source }) => {
  target.write(source.value);
  cpu.setAccess(target.number, i32(0));
});

/** The rightmost bit of a link or a destination stands for the 64-bit mode. */
function settingMode(linkFor: (cpu: Cpu, link: Operand) => Value): Operation {
  return {
    branches: true,
    stage(cpu, { link, destination }) {
      const named = destination.number.isNonZero();
      cpu.deferIf(named.and(destination.value.low.and(1).isZero()));
      link.write(linkFor(cpu, link));
      cpu.branchTo(destination.value.and(-2), { when: named });
    },
    perform() {
      const explanation =
        'the destination is even, which selects 24- or 31-bit addressing; emu has only the 64-bit mode';
      throw new ProgramException(Interruption.specification, { explanation });
    },
  };
}

export const branchAndSetMode = settingMode((_, link) => select(link.number.isZero(), link.value, link.value.or(1)));
export const branchAndSaveAndSetMode = settingMode((cpu) => cpu.nextAddress.or(1));
