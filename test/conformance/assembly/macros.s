# Macros, repetitions and conditions.
	.macro load register, value=7
	lghi \register,\value
	.endm
	load %r1, 2
	load %r2
	load value=3, register=%r4
	LOAD %r5 1 + 2
	.macro countdown n
	.if \n
	.byte \n
	countdown "(\n-1)"
	.endif
	.endm
	countdown 4
	.macro bytes first:req, rest:vararg
label\@: .byte \first
	.ifb \rest
	.exitm
	.endif
	bytes \rest
	.endm
	bytes 1, 2, 3, 4
	.macro sized operation, size, address
	\operation\()\size %r1,\address
	.endm
	sized l, g, "8(%r2,%r3)"
	.purgem sized
	.set n, 0
	.rept 3
	.rept 2; .byte n; .set n, n+1; .endr
	.endr
	.rept 0
	not an instruction
	.endr
	.irp register, 1, 2, 15
	lr %r\register,%r0
	.endr
	.irpc digit, 1234
	.byte \digit
	.endr
	.if n == 5
	.byte 1
	.elseif n == 6
	.if 0; .byte 2; .else; .byte 3; .endif
	.else
	.byte 4
	.endif
	.ifdef n; .byte 5; .endif
	.ifndef m; .byte 6; .endif
	.ifc a,a; .byte 7; .endif
	.ifnc a,a; .byte 8; .endif
	.ifeq 0; .byte 9; .endif
	.iflt -1; .byte 10; .endif
	.ifgt 0; .byte 11; .endif
	.end
	not an instruction
