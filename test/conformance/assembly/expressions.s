# Operators, numbers and symbols.
	.quad 1+2*3, 1+2&3, 6-2|1, 1<<2+1, 2*3<<1, 8>>1*2, 1|2^3&4, 5!1, 7/2, -7/2, -7%3, -1>>60
	.quad 1<2, 2<1, 1+1==2, 3==1+1, 1!=2, 1<>1, 2>=2, 2<=1, -1<1, 1&&2, 0||0, 1||0&&0, 1==1&&2
	.quad ~5, -(-3), !0, !7, +4, ((1+2))*3, 0xffffffffffffffff+2, 0x8000000000000000/2
	.quad 10, 010, 0x1F, 0XaB, 0b101, 0
	.byte 'a, 'b', '\n, '\\, '#, ';, ',, 'A'+1, ' ', '"
start:	.long end-start, later, ., .-start, (end-start)/4
	later = 5
	.set count, 1
	.byte count
	.set count, count+1
	.byte count
	.equ alias, end+2
	.equiv once, 9
	.byte once, 0
	.quad alias
1:	j 1f; j 1b
1:	j 1b /* within */ ; j 10f # after
/* over
   two lines */
10:	brasl %r14,start@PLT
.Lhidden: LARL %r1,.Lhidden+2
	BRC 15,8
	.set base, 11
	lg %r1,(2+2)*8(base)
	lg 1 , 8 ( 2 , 3 )
	l %r1,8(,%r2)
	l %r1,8
	la %r1,end-start(%r2,%r0)
	mvc 0(end-10b,%r1),0(%r2)
	vlr %v16,%f2
	nop
	nopr
	.balign 4
end:
