# Sections come out as code, constants, data and zeros, in whatever order they are written.
	.data
first:	.quad text, constant, second, zeros, local, shared
	.section .rodata
	.byte 1
	.balign 16
constant: .long 2
	.text 1
	lr %r3,%r4
	.text
	.globl text
	.type text,@function
text:	.cfi_startproc
	lr %r1,%r2
	.cfi_endproc
	.size text,.-text
	.pushsection .data
second:	.byte 3
	.balign 8
	.popsection
	.machine push
	.machine "z13"
	.machinemode zarch
	larl %r1,first
	.machine pop
	.section .note.GNU-stack,"",@progbits
	.previous
	br %r14
	.bss
zeros:	.space 16
	.lcomm local,8
	.comm shared,8,8
	.ident "sample"
