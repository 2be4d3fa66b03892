//go:build !purego

// The kernel for one line of many keys beside other writers. It uses AVX2 on every CPU.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "locks_amd64.h"

#define FIRST(shard) shardLists_first(R14)(shard*2)
#define NEXT(link)   (shardLists_next-2)(R14)(link*2)
#define MIXED(link)  (shardLists_mixed-8)(R14)(link*8)

// It takes the keys from the last to the first, and puts each in front of its list.
//
//	DI   the array    R14  the lists      R8   the number 32
//	SI   the hashes   R10  the key's link, counting down
//	R9   the salt     R11  the shards' scale
//	DX   x            BX   the block      CX   its shard
//
// func listByShard(a *Array, s *Shards, lists *shardLists, salt uint64, hashes []uint64)
TEXT ·listByShard(SB), NOFRAME, $0-56
	MOVQ a+0(FP), DI
	MOVQ s+8(FP), R11
	MOVQ Shards_scale(R11), R11
	MOVQ lists+16(FP), R14
	MOVQ salt+24(FP), R9
	MOVQ hashes_base+32(FP), SI
	MOVQ hashes_len+40(FP), R10
	MOVL $32, R8

key:
	MOVQ    -8(SI)(R10*8), AX
	SPREAD
	XORQ    R9, AX
	IMULQ   mixA<>(SB), AX
	STIR(AX, mixB, DX)
	MOVQ    DX, MIXED(R10)
	MULXQ   BLOCKS, BX, BX
	MOVQ    BX, CX
	IMULQ   R11, CX
	SHRQ    $32, CX
	SHLQ    $6, BX
	ADDQ    BASE, BX
	PREFETCHW_BX
	MOVWLZX FIRST(CX), AX
	MOVW    AX, NEXT(R10)
	MOVW    R10, FIRST(CX)
	DECQ    R10
	JNZ     key
	RET
	KEEP_STACK_CHECK

// EACH_KEY adds the list that starts at the link in R10, and goes to the label listed.
#define EACH_KEY(MASK, WRITE, loop) \
loop:                                  \
	MOVQ    MIXED(R10), DX;        \
	MULXQ   BLOCKS, BX, BX;        \
	STIR(DX, mixC, AX);            \
	SHRL    $const_startShift, DX; \
	SHLQ    $6, BX;                \
	ADDQ    BASE, BX;              \
	MASK;                          \
	WRITE;                         \
	MOVWLZX NEXT(R10), R10;        \
	TESTL   R10, R10;              \
	JNZ     loop;                  \
	JMP     listed

#define ANSWER_AND_SET \
	TEST_AND_SET_256;          \
	SETEQ   CX;                \
	MOVB    CX, -1(SI)(R10*1); \
	MOVBLZX CX, CX;            \
	ADDQ    CX, R9

//	DI   the array    R13  its pattern    R14  the lists    R8  the number 32
//	R11  the shard    R12  its lock       R10  the link of the key in hand
//	SI   the answers, or 0                R9   the hits
//
// func addLists(a *Array, s *Shards, lists *shardLists, from int, found *bool) (hits, busy int)
TEXT ·addLists(SB), NOFRAME, $0-56
	MOVQ    a+0(FP), DI
	MOVQ    PATTERN, R13
	MOVQ    lists+16(FP), R14
	MOVQ    from+24(FP), R11
	MOVQ    found+32(FP), SI
	MOVL    $32, R8
	XORL    R9, R9
	ONES_256
	MOVQ    s+8(FP), AX
	IMUL3Q  $const_CellBytes, R11, R12
	ADDQ    Shards_Cells(AX), R12
	MOVWLZX FIRST(R11), R10

locked:
	MOVW  $0, FIRST(R11)
	TESTQ SI, SI
	JNZ   answering
	CMPB  DOUBLE, $0
	JNE   addTwo
	EACH_KEY(ONE_256, SET_256, addOne)
	EACH_KEY(TWO_256, SET_256, addTwo)

answering:
	CMPB DOUBLE, $0
	JNE  answerTwo
	EACH_KEY(ONE_256, ANSWER_AND_SET, answerOne)
	EACH_KEY(TWO_256, ANSWER_AND_SET, answerTwo)

listed:
	DECQ (R12)
	MOVQ s+8(FP), AX
	MOVQ (Shards_Cells+8)(AX), CX
	DECQ CX

nextShard:
	INCQ    R11
	ANDQ    CX, R11
	CMPQ    R11, from+24(FP)
	JEQ     round
	MOVWLZX FIRST(R11), R10
	TESTL   R10, R10
	JZ      nextShard

	// Another CPU may have written a lock last, so each is asked for some shards ahead.
	LEAQ   4(R11), BX
	ANDQ   CX, BX
	IMUL3Q $const_CellBytes, BX, BX
	ADDQ   Shards_Cells(AX), BX
	PREFETCHW_BX
	IMUL3Q $const_CellBytes, R11, R12
	ADDQ   Shards_Cells(AX), R12
	LOCK
	BTSQ   $0, (R12)
	JCC    locked
	JMP    done

round:
	MOVQ $-1, R11

done:
	VZEROUPPER
	MOVQ R9, hits+40(FP)
	MOVQ R11, busy+48(FP)
	RET
	KEEP_STACK_CHECK
