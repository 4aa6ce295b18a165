! What C cannot say: the entry, interrupts, other segments, and bcc's helpers for arithmetic.
! Code, data and stack share one segment. A function must keep SI, DI and BP.

.text
entry start
start:
	cld
	mov	di,#__edata
	mov	cx,#__end
	sub	cx,di
	xor	al,al
	rep
	stosb
	call	_main
	mov	ah,#0x4C
	int	0x21

export _interrupt_21
_interrupt_21:
	push	bp
	mov	bp,sp
	push	si
	push	di
	mov	si,4[bp]
	push	si
	mov	ax,[si]
	mov	bx,2[si]
	mov	cx,4[si]
	mov	dx,6[si]
	mov	di,10[si]
	mov	es,12[si]
	mov	si,8[si]
	! Running a program may lose every register, the stack's too.
	mov	stack,sp
	clc
	int	0x21
	mov	bp,cs
	mov	ds,bp
	cli
	mov	ss,bp
	mov	sp,stack
	sti
	cld
	mov	bp,si
	pop	si
	mov	[si],ax
	mov	2[si],bx
	mov	4[si],cx
	mov	6[si],dx
	mov	8[si],bp
	mov	10[si],di
	mov	12[si],es
	sbb	ax,ax
	mov	14[si],ax
	push	ds
	pop	es
	pop	di
	pop	si
	pop	bp
	ret

export _own_segment
_own_segment:
	mov	ax,ds
	ret

export _offset_of
_offset_of:
	mov	bx,sp
	mov	ax,2[bx]
	ret

export _peek
_peek:
	mov	bx,sp
	mov	es,2[bx]
	mov	bx,4[bx]
	seg	es
	mov	al,[bx]
	xor	ah,ah
	push	ds
	pop	es
	ret

export _poke
_poke:
	mov	bx,sp
	mov	al,6[bx]
	mov	es,2[bx]
	mov	bx,4[bx]
	seg	es
	mov	[bx],al
	push	ds
	pop	es
	ret

! DOS calls this for Ctrl-C, and then starts the interrupted call again.
on_break:
	seg	cs
	inc	word _has_seen_break
	iret

export _catch_break
_catch_break:
	mov	dx,#on_break
	mov	ax,#0x2523
	int	0x21
	ret

! The program's prefix holds the handler that it was started with.
export _release_break
_release_break:
	push	ds
	lds	dx,[0x0E]
	mov	ax,#0x2523
	int	0x21
	pop	ds
	ret

! Sets the video mode that is already set.
export _clear_screen
_clear_screen:
	push	bp
	push	si
	push	di
	mov	ah,#0x0F
	int	0x10
	and	ax,#0x7F
	int	0x10
	pop	di
	pop	si
	pop	bp
	ret

! Each works on AX and BX, and leaves its result in AX.
export imul_
export imul_u
imul_:
imul_u:
	mul	bx
	ret

export idiv_u
idiv_u:
	xor	dx,dx
	div	bx
	ret

export imodu
imodu:
	xor	dx,dx
	div	bx
	mov	ax,dx
	ret

.data
stack:
	.word	0
