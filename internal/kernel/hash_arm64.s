//go:build !purego

// The kernel that only hashes.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"

// R0 is the next key, R25 the stride, R19 the next hash, R20 the first and R22 their end.
//
// func hashShortKeys(keys unsafe.Pointer, stride uintptr, n int, hashes *uint64) (done int)
TEXT ·hashShortKeys(SB), 0, $0-40
	LDP  keys+0(FP), (R0, R25)
	LDP  n+16(FP), (R22, R20)
	MOVD R20, R19
	ADD  R22<<3, R20, R22
	MOVD $constants<>(SB), R3

key:
	LDP    (R0), (R1, R2)
	ADD    R25, R0
	HASH
	AVALANCHE(R1)
	MOVD.P R1, 8(R19)
	CMP    R22, R19
	BLO    key

stop:
	SUB  R20, R19
	LSR  $3, R19
	MOVD R19, done+32(FP)
	RET
	HASH_REST(stop)
	KEEP_STACK_CHECK
