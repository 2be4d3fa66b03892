//go:build !purego

#include "textflag.h"
#include "preempt_amd64.h"

// SI walks the addresses, and CX counts them down.
//
// func Prefetch(addresses []unsafe.Pointer)
TEXT ·Prefetch(SB), NOFRAME, $0-24
	MOVQ addresses_base+0(FP), SI
	MOVQ addresses_len+8(FP), CX
	JMP  next

fetch:
	MOVQ       (SI), AX
	ADDQ       $8, SI
	PREFETCHT0 (AX)

next:
	DECQ CX
	JGE  fetch
	RET
	KEEP_STACK_CHECK
