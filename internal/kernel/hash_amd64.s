//go:build !purego

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"

// STORE ends the hash of one key. It expects the labels key and done.
#define STORE \
	MOVQ AX, (DI)(BX*8); \
	INCQ BX;             \
	CMPQ BX, R14;        \
	JB   key;            \
	JMP  done

#define FINISH_AND_STORE \
	AVALANCHE; \
	STORE

//	R12  the next key, in steps of R13    SI and CX  the key in hand    R8  the number 32
//	DI   the hashes                       BX         counts them, up to R14
//
// func hashShortKeys(keys unsafe.Pointer, stride uintptr, n int, hashes *uint64) (done int)
TEXT ·hashShortKeys(SB), NOFRAME, $0-40
	MOVQ keys+0(FP), R12
	MOVQ stride+8(FP), R13
	MOVQ n+16(FP), R14
	MOVQ hashes+24(FP), DI
	MOVL $32, R8
	XORL BX, BX

key:
	MOVQ (R12), SI
	MOVQ 8(R12), CX
	ADDQ R13, R12
	HASH
	FINISH_AND_STORE
	HASH_REST(STORE, FINISH_AND_STORE, done)

done:
	MOVQ BX, done+32(FP)
	RET
	KEEP_STACK_CHECK
