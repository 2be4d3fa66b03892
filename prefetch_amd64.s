//go:build !purego

#include "textflag.h"

// Go's assembler lacks this instruction. The CPUs that lack it too take it as a no-op.
#define PREFETCHW_AX BYTE $0x0f; BYTE $0x0d; BYTE $0x08

// SI walks the addresses, and CX counts them down.
//
// func prefetchToWrite(addresses []unsafe.Pointer)
TEXT ·prefetchToWrite(SB), NOFRAME, $0-24
	MOVQ addresses_base+0(FP), SI
	MOVQ addresses_len+8(FP), CX
	JMP  next

fetch:
	MOVQ (SI), AX
	ADDQ $8, SI
	PREFETCHW_AX

next:
	DECQ CX
	JGE  fetch
	RET
	CALL ·prefetchToWrite(SB) // never reached; the assembler drops the stack check of a routine that calls nothing
