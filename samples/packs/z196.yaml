version: 1
description: VLBB, VA and MGRK, written with nothing newer than a z196 has

programs:
  # vlbb V1,D2(X2,B2),M3
  - instruction: vlbb
    code: |
      start:  clgijh  %r3,6,SPECIFICATION_EXCEPTION
              lghi    %r4,64
              sllg    %r4,%r4,0(%r3)    # the size of a block
              aghi    %r4,-1
              ngrk    %r5,%r2,%r4
              sgr     %r4,%r5           # the bytes left in this block, less one
              lghi    %r5,15
              clgr    %r4,%r5
              locgrh  %r4,%r5
              xc      0(16,%r1),0(%r1)
              exrl    %r4,move          # if this faults, V1 keeps its old value
              br      %r14
      move:   mvc     0(1,%r1),0(%r2)

  # va V1,V2,V3,M4, with a program for each element size
  - instruction: va
    size: 0
    code: |
      start:  lghi    %r5,16
      next:   llc     %r0,-1(%r5,%r2)
              llc     %r6,-1(%r5,%r3)
              ar      %r0,%r6
              stcy    %r0,-1(%r5,%r1)
              brctg   %r5,next

  - instruction: va
    size: 1
    code: |
      .irp offset,0,2,4,6,8,10,12,14
              lh      %r0,\offset(%r2)
              ah      %r0,\offset(%r3)
              sth     %r0,\offset(%r1)
      .endr

  - instruction: va
    size: 2
    code: |
      .irp offset,0,4,8,12
              l       %r0,\offset(%r2)
              al      %r0,\offset(%r3)
              st      %r0,\offset(%r1)
      .endr

  - instruction: va
    size: 3
    code: |
      lmg     %r6,%r7,0(%r2)
      alg     %r6,0(%r3)
      alg     %r7,8(%r3)
      stmg    %r6,%r7,0(%r1)

  - instruction: va
    size: 4
    code: |
      lmg     %r6,%r7,0(%r2)
      alg     %r7,8(%r3)
      alcg    %r6,0(%r3)
      stmg    %r6,%r7,0(%r1)

  # Every other size is reserved.
  - instruction: va
    code: j SPECIFICATION_EXCEPTION

  # mgrk R1,R2,R3. The unsigned product is too large by 2^64 times the other factor for each negative one.
  - instruction: mgrk
    code: |
      tm      FIELD_R1+7(%r12),1
      jo      SPECIFICATION_EXCEPTION
      lg      %r4,0(%r2)
      lg      %r5,0(%r3)
      lgr     %r7,%r4
      mlgr    %r6,%r5
      srag    %r0,%r4,63
      ngr     %r0,%r5
      sgr     %r6,%r0
      srag    %r0,%r5,63
      ngr     %r0,%r4
      sgr     %r6,%r0
      stmg    %r6,%r7,0(%r1)            # the pair R1 and R1+1
