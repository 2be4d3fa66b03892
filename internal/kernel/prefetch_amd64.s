//go:build !purego

#include "textflag.h"
#include "preempt_amd64.h"

// Go's assembler lacks this instruction. The CPUs that lack it too take it as a no-op.
#define PREFETCHW_AX  BYTE $0x0f; BYTE $0x0d; BYTE $0x08
#define PREFETCHT0_AX PREFETCHT0 (AX)

// EACH_ADDRESS is a whole routine. SI walks the addresses, CX counts them down, and AX is the one in hand.
#define EACH_ADDRESS(FETCH) \
	MOVQ addresses_base+0(FP), SI; \
	MOVQ addresses_len+8(FP), CX;  \
	JMP  next;                     \
fetch:                                 \
	MOVQ (SI), AX;                 \
	ADDQ $8, SI;                   \
	FETCH;                         \
next:                                  \
	DECQ CX;                       \
	JGE  fetch;                    \
	RET

// func Prefetch(addresses []unsafe.Pointer)
TEXT ·Prefetch(SB), NOFRAME, $0-24
	EACH_ADDRESS(PREFETCHT0_AX)
	KEEP_STACK_CHECK

// func PrefetchToWrite(addresses []unsafe.Pointer)
TEXT ·PrefetchToWrite(SB), NOFRAME, $0-24
	EACH_ADDRESS(PREFETCHW_AX)
	KEEP_STACK_CHECK
