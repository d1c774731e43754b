/** Instructions on the floating-point control register. */
import { select, type Value } from '../../ir/value.js';
import { Interruption } from '../../machine/program-exception.js';
import type { Cpu } from '../cpu.js';
import { operation } from '../operation.js';
import { Control, FLAGS_SHIFT, Ieee, MASKS_SHIFT } from './control-register.js';

/** Binary rounding modes 4 to 6 are unassigned. */
const isUnassignedMode = (mode: Value) => mode.subtract(4).below(3);

function requireValidControl(cpu: Cpu, control: Value): void {
  const invalid = control
    .and(Control.reserved)
    .isNonZero()
    .or(isUnassignedMode(control.and(Control.binaryRounding)));
  cpu.raiseIf(invalid, Interruption.specification);
  cpu.requireIf(control.and(Control.extension).isNonZero(), 'fpe');
  cpu.requireIf(control.and(Control.decimalRounding).isNonZero(), 'dfp-rounding');
}

function setField(cpu: Cpu, field: number, value: Value): void {
  cpu.setFloatControl(cpu.floatControl.and(~field).or(value));
}

export const storeFloatControl = operation((cpu, { target }) => target.write(cpu.floatControl));

export const setFloatControl = operation((cpu, { source }) => {
  requireValidControl(cpu, source.value);
  cpu.setFloatControl(source.value);
});

/** The low bits of a data-exception code that mark the exception as simulated. */
const SIMULATED = 3;

/** The old flags join the new ones, and the first of them that the new masks enable traps. */
export const setFloatControlAndSignal = operation((cpu, { source }) => {
  requireValidControl(cpu, source.value);
  const flags = cpu.floatControl.and(Control.flags);
  const signalled = flags.shiftRight(FLAGS_SHIFT);
  const enabled = signalled.and(source.value.shiftRight(MASKS_SHIFT));
  const control = source.value.or(flags);
  cpu.rarely(enabled.isNonZero(), () => {
    cpu.setFloatControl(control);
    for (const exception of Object.values(Ieee)) {
      const isRange = exception === Ieee.overflow || exception === Ieee.underflow;
      const code = select(signalled.and(isRange ? Ieee.inexact : 0), exception | Ieee.inexact, exception);
      for (const candidate of isRange ? [exception, exception | Ieee.inexact] : [exception]) {
        const details = { dataExceptionCode: candidate | SIMULATED, completed: true };
        cpu.raiseIf(enabled.and(exception).isNonZero().and(code.equals(candidate)), Interruption.data, details);
      }
    }
  });
  cpu.setFloatControl(control);
});

/** `bits` of the address are the mode. */
export const setBinaryRoundingMode = operation((cpu, { source, bits }) => {
  const mode = source.value.zeroExtend(Number(bits.literal));
  cpu.raiseIf(mode.above(Control.binaryRounding).or(isUnassignedMode(mode)), Interruption.specification);
  setField(cpu, Control.binaryRounding, mode);
});

export const setDecimalRoundingMode = operation((cpu, { source }) => {
  setField(cpu, Control.decimalRounding, source.value.shiftLeft(4).and(Control.decimalRounding));
});
