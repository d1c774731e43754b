/** The fields of the floating-point control register. */

/** The IEEE exceptions, as bits of the register's mask byte and flag byte and of a data-exception code. */
export const Ieee = {
  invalid: 0x80,
  divideByZero: 0x40,
  overflow: 0x20,
  underflow: 0x10,
  inexact: 0x08,
  quantum: 0x04,
} as const;

export const MASKS_SHIFT = 24;
export const FLAGS_SHIFT = 16;

export const Control = {
  masks: 0xfc << MASKS_SHIFT,
  flags: 0xfc << FLAGS_SHIFT,
  inexactMask: Ieee.inexact << MASKS_SHIFT,
  inexactFlag: Ieee.inexact << FLAGS_SHIFT,
  decimalRounding: 0x70,
  binaryRounding: 0x07,
  reserved: 0x0303_0088,
  /** What the floating-point extension facility added: the quantum exception and a third bit of rounding mode. */
  extension: (Ieee.quantum << MASKS_SHIFT) | (Ieee.quantum << FLAGS_SHIFT) | 0x04,
} as const;
