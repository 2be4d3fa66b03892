//go:build !purego

#include "preempt_arm64.h"

// R0 walks the addresses, and R1 counts them down.
//
// func Prefetch(addresses []unsafe.Pointer)
TEXT ·Prefetch(SB), 0, $0-24
	MOVD addresses_base+0(FP), R0
	MOVD addresses_len+8(FP), R1
	CBZ  R1, done

fetch:
	MOVD.P 8(R0), R2
	PRFM   (R2), PLDL1KEEP
	SUB    $1, R1, R1
	CBNZ   R1, fetch

done:
	RET
	KEEP_STACK_CHECK
