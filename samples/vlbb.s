# A 16-byte load near the end of a string could run into a page that is not mapped.
# VLBB stops at a block boundary instead, and LCBB says how many bytes that was.

        larl    %r5,text
        vlbb    %v18,0(%r5),0           # 0 selects blocks of 64 bytes
        lghi    %r4,0
        lcbb    %r4,0(%r5),0            # 6, with condition code 3 for "fewer than 16"

        aghi    %r15,-16
        vst     %v18,0(%r15)
        lghi    %r2,1
        lgr     %r3,%r15
        svc     4                       # write the r4 bytes that were loaded
        aghi    %r15,16
        lghi    %r2,0
        br      %r14

        .balign 64
        .skip   58                      # leaves six bytes in this block
text:   .ascii  "block\nThis lies beyond the boundary.\n"
