version: 1
description: A new instruction, GREATEST COMMON DIVISOR

instructions:
  - mnemonic: gcdgr
    opcode: B9FF
    format: RRF-a
    syntax: R1,R2,R3

programs:
  # R1 gets the greatest common divisor of R2 and R3, which are unsigned.
  # The condition code is 0 if they are coprime, and otherwise 2. Two zeros are a fixed-point-divide exception.
  - instruction: gcdgr
    setsConditionCode: true
    code: |
      start:  lg      %r4,0(%r2)
              ltg     %r5,0(%r3)
              jz      done
      next:   lghi    %r6,0
              lgr     %r7,%r4
              dlgr    %r6,%r5           # leaves the remainder in %r6
              lgr     %r4,%r5
              ltgr    %r5,%r6
              jnz     next
      done:   clgfi   %r4,1
              jl      DIVIDE_EXCEPTION
              stg     %r4,0(%r1)
