# A transaction's stores happen all together or not at all. NTSTG is the exception: what it stores survives an abort.

        larl    %r6,values
        lgrl    %r1,new

        tbegin  0,0xff00                # an abort restores all general registers, and resumes just below
        jnz     second
        stg     %r1,8(%r6)              # rolled back
        ntstg   %r1,24(%r6)             # kept
        tabort  256

second: tbegin  0,0xff00
        jnz     report                  # any transaction may abort, so a real program needs a fallback here
        stg     %r1,40(%r6)
        tend                            # commits

report: lghi    %r2,1
        lgr     %r3,%r6
        lghi    %r4,48
        svc     4                       # write
        lghi    %r2,0
        br      %r14

        .balign 256
new:    .ascii  " stored\n"
values: .ascii  "aborted: undone\n"
        .ascii  "ntstg:   undone\n"
        .ascii  "commit:  undone\n"
