# There are 32 vector registers, but a register field has four bits. The fifth comes from the instruction's RXB field.
# Here v18 and v2 are both "2" in their fields: `emu trace` shows the 8 in the fifth byte that tells them apart.

        larl    %r5,texts
        vl      %v18,0(%r5)             # e7 20 50 00 08 06
        vl      %v2,16(%r5)             # e7 20 50 10 00 06
        vlr     %v24,%v18               # e7 82 00 00 0c 56: both fields are extended

        aghi    %r15,-32
        vst     %v24,0(%r15)
        vst     %v2,16(%r15)
        lghi    %r2,1
        lgr     %r3,%r15
        lghi    %r4,32
        svc     4                       # write
        aghi    %r15,32
        lghi    %r2,0
        br      %r14                    # returning exits with r2

texts:  .ascii  "this was in v18\n"
        .ascii  "and this in v2.\n"
