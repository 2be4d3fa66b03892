//go:build !purego

// The kernels for one key beside other writers.

#include "go_asm.h"
#include "textflag.h"
#include "layout_arm64.h"

// R6 is the hash, R7 counts the lines down, and R8 is 1 while all have had their bits. R21 points to
// the bits that a block lacks, R23 is the word in hand, and R22 counts the words down from R9.
//
// func addHashAtomicNEON(a *Array, h uint64) (present bool)
TEXT ·addHashAtomicNEON(SB), NOSPLIT, $64-17
	MOVD  a+0(FP), R0
	MOVD  h+8(FP), R6
	MOVD  (Array_Layout+Layout_Salt)(R0), R2
	MOVD  (Array_Layout+Layout_pattern)(R0), R9
	MOVBU pattern_words(R9), R9
	LINES(R7)
	MOVD  $1, R8
	MOVD  $lacking-64(SP), R21
	CONSTANTS

line:
	MOVD R6, R3
	LOCATE
	WITH_KEY(cut)
	LACKING
	CBZ  R3, next
	MOVD ZR, R8
	VST1 [V16.B16, V17.B16, V18.B16, V19.B16], (R21)
	MOVD R9, R22

	// Every word of the run gets its OR, so that no branch waits for the block.
word:
	MOVD    (R21)(R23<<3), R3
	ADD     R23<<3, R5, R4
	LDORALD R3, (R4), R3
	ADD     $1, R23, R23
	AND     $7, R23, R23
	SUB     $1, R22, R22
	CBNZ    R22, word

next:
	MOVD $const_SaltStep, R4
	ADD  R4, R2, R2
	SUB  $1, R7, R7
	CBNZ R7, line
	MOVB R8, present+16(FP)
	RET

// R1 is the shards, R6 is x, R7 the lock, R9 its word as it was, and R8 the outcome.
//
// func tryAddHashNEON(a *Array, shards *Shards, h uint64) outcome
TEXT ·tryAddHashNEON(SB), NOSPLIT, $0-25
	MOVD a+0(FP), R0
	MOVD shards+8(FP), R1
	MOVD h+16(FP), R3
	MOVD (Array_Layout+Layout_Salt)(R0), R2
	CONSTANTS
	LOCATE
	MOVD R3, R6
	WITH_KEY(look)
	LACKING
	MOVD $const_wasPresent, R8
	CBZ  R3, done

	UMULH R15, R6, R7
	MOVD  Shards_scale(R1), R4
	MUL   R4, R7, R7
	LSR   $32, R7, R7
	MOVD  $const_CellBytes, R4
	MUL   R4, R7, R7
	MOVD  Shards_Cells(R1), R4
	ADD   R4, R7, R7

	// The lock's word is twice its count, and 1 while it is held.
	MOVD    $1, R4
	LDORALD R4, (R7), R9
	MOVD    $const_wasBusy, R8
	TBNZ    $0, R9, done
	MOVD    R6, R3
	WITH_KEY(write)
	STORE
	LACKING
	MOVD    $const_wasPresent, R8
	CBZ     R3, release
	MOVD    $const_wasAbsent, R8
	ADD     $2, R9, R9

release:
	STLR R9, (R7)

done:
	MOVB R8, ret+24(FP)
	RET

// func FinishReads()
TEXT ·FinishReads(SB), NOSPLIT, $0-0
	DMB $0x9 // ISHLD
	RET
