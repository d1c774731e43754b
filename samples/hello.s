# Writes a greeting and exits. A system call's number is SVC's operand, and its arguments go in r2 and up.

        lghi    %r2,1                   # standard output
        larl    %r3,message
        lghi    %r4,end-message
        svc     4                       # write
        lghi    %r2,0
        svc     1                       # exit

message:
        .ascii  "Hello from s390x!\n"
end:
