//go:build !purego

// The kernel for one line of many keys beside other writers.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"
#include "locks_arm64.h"

// Registers, beside those of layout_arm64.h: R0 is the first links of the lists, R19 the link of the
// key in hand, and R20 and R23 are the tables next and mixed, placed so that a link is their index.
#define OPEN_LISTS(lists) \
	MOVD lists, R0;                      \
	ADD  $(shardLists_next-2), R0, R20;  \
	ADD  $(shardLists_mixed-8), R0, R23; \
	ADD  $shardLists_first, R0

// It takes the keys from the last to the first, and puts each in front of its list. R22 is the
// shards' scale, and R24 the end of the hashes that are left.
//
// func listByShard(a *Array, s *Shards, lists *shardLists, salt uint64, hashes []uint64)
TEXT ·listByShard(SB), 0, $0-56
	LDP  a+0(FP), (R0, R22)
	LDP  Array_Base(R0), (R10, R11)
	MOVD Shards_scale(R22), R22
	MOVD salt+24(FP), R12
	MOVD hashes_base+32(FP), R24
	MOVD hashes_len+40(FP), R19
	ADD  R19<<3, R24
	OPEN_LISTS(lists+16(FP))
	CONSTANTS

key:
	MOVD.W -8(R24), R1
	SPREAD
	REMIX(R12, R6)
	MOVD   R6, (R23)(R19<<3)
	BLOCK_OF(R6)
	PRFM   (R5), PSTL1KEEP
	MUL    R22, R2
	LSR    $32, R2
	MOVHU  (R0)(R2<<1), R4
	MOVH   R4, (R20)(R19<<1)
	MOVH   R19, (R0)(R2<<1)
	SUB    $1, R19
	CBNZ   R19, key
	RET
	KEEP_STACK_CHECK

// EACH_KEY adds the list that starts at the link in R19, and goes to the label listed.
#define EACH_KEY(MASK, WRITE, loop) \
loop:                               \
	MOVD  (R23)(R19<<3), R6;    \
	LOCATE_X;                   \
	MASK;                       \
	WRITE;                      \
	MOVHU (R20)(R19<<1), R19;   \
	CBNZ  R19, loop;            \
	B     listed

#define ANSWER_AND_SET \
	TEST_AND_SET_MASK;    \
	ANSWER(R4);           \
	ADD  R4, R26;         \
	SUB  $1, R19, R6;     \
	MOVB R4, (R12)(R6)

// R1 is the shard, R22 the shards, R24 the cell of its lock and R25 the lock's word. R12 is the
// answers, or 0, and R26 the hits.
//
// func addLists(a *Array, s *Shards, lists *shardLists, from int, found *bool) (hits, busy int)
TEXT ·addLists(SB), 0, $0-56
	LDP   a+0(FP), (R0, R22)
	CONSTANTS
	MASKING_CONSTANTS
	OPEN_ARRAY
	MOVBU PATTERN(pattern_double), R21
	OPEN_LISTS(lists+16(FP))
	LDP   from+24(FP), (R1, R12)
	MOVD  ZR, R26
	MOVD  Shards_Cells(R22), R24
	MOVD  $const_CellBytes, R6
	MADD  R6, R24, R1, R24
	MOVD  (R24), R25
	SUB   $1, R25                      // the caller has taken this lock
	MOVHU (R0)(R1<<1), R19

locked:
	MOVH ZR, (R0)(R1<<1)
	CBNZ R12, answering
	CBNZ R21, addTwo
	EACH_KEY(MASK_ONE, SET_MASK, addOne)
	EACH_KEY(MASK_TWO, SET_MASK, addTwo)

answering:
	CBNZ R21, answerTwo
	EACH_KEY(MASK_ONE, ANSWER_AND_SET, answerOne)
	EACH_KEY(MASK_TWO, ANSWER_AND_SET, answerTwo)

listed:
	UNLOCK
	LDP  Shards_Cells(R22), (R24, R7)
	SUB  $1, R7
	MOVD from+24(FP), R8

nextShard:
	ADD   $1, R1
	AND   R7, R1
	CMP   R8, R1
	BEQ   round
	MOVHU (R0)(R1<<1), R19
	CBZ   R19, nextShard

	// Another CPU may have written a lock last, so each is asked for some shards ahead.
	MOVD $const_CellBytes, R6
	ADD  $4, R1, R5
	AND  R7, R5
	MADD R6, R24, R5, R5
	PRFM (R5), PSTL1KEEP
	MADD R6, R24, R1, R24
	TRY_LOCK(done)
	B    locked

round:
	MOVD $-1, R1

done:
	MOVD R26, hits+40(FP)
	MOVD R1, busy+48(FP)
	RET
	KEEP_STACK_CHECK
