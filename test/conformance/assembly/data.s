# Data, room and alignment.
	.byte 1, -1, 255
	.short 0x1234, -2; .word 3; .hword 4; .2byte 5
	.long 0x12345678, -1; .int 6; .4byte 7
	.quad 0x123456789abcdef0, -2; .8byte 8
	.octa 0x0123456789abcdef0011223344556677, 1, -1
	.float 1.5, -0.1, 1e10, 0f2.5, 1e-45, inf, -inf, nan, -0.0, 3
	.single .5
	.double 3.141592653589793, -2.5e-310, 0d1e308, nan
	.uleb128 0, 127, 128, 624485
	.sleb128 0, 63, 64, -64, -65, -123456
	.ascii "a#b;c", "\"\\\b\f\n\r\t\101\0\x41z"
	.asciz "one", "two"
	.string "é" "joined"
	.space 3; .skip 2,0xaa; .zero 1
	.fill 2; .fill 2,2,0x1234; .fill 1,3,0x123456; .fill 1,8,0x1122334455667788; .fill 0,4,1
	.byte 1; .align 8
	.byte 2; .balign 4,0xee
	.byte 3; .p2align 4,,3
	.byte 4; .p2align 3,0x11,7
	.org 0x200
	.org .+3,0x22
	. = .+5
	.balign 8
