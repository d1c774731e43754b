# Exits with the greatest common divisor of 1071 and 462, which is 21.
#   emu run --pack samples/packs/gcd.yaml samples/packs/gcd.s

_start: lghi    %r8,1071
        lghi    %r9,462
        gcdgr   %r2,%r8,%r9
        svc     1               # exit
