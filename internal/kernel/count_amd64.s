//go:build !purego

// The kernels of a CountingFilter. A key's counters lie in up to four cache lines, and
// a vector needs as many instructions for each as this scalar code does.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"

// Registers, in both routines:
//
//	DI   the array, but not in RUN  R13  its pattern
//	SI   the key, then its spread   AX   the hash as it is mixed, then y
//	BX   the block                  R12  its counters
//	DX   the offset of the word     R14  the table of steps
//	R9   the line                   R11  not 0 once a bit has flipped

// RUN steps the counters that y in AX names, in some words from the one at offset DX. BX is the
// block, R12 its counters, and R14 the step. It gathers the flips in R11, and clobbers DI and R8.
#define RUN(words, loop) \
	MOVBLZX words, R8;         \
loop:                              \
	SHRXQ   DX, AX, DI;        \
	ANDL    $63, DI;           \
	LEAL    (DI)(DX*8), CX;    \
	SHRL    $1, CX;            \
	MOVBLZX (R12)(CX*1), R10;  \
	ADCL    R10, R10;          \
	MOVWLZX (R14)(R10*2), R10; \
	MOVB    R10, (R12)(CX*1);  \
	SHRL    $8, R10;           \
	SHLXQ   DI, R10, R10;      \
	ORQ     R10, R11;          \
	XORQ    R10, (BX)(DX*1);   \
	ADDL    $8, DX;            \
	ANDL    $56, DX;           \
	DECL    R8;                \
	JNZ     loop;              \
	MOVL    $32, R8

// R9 counts the lines. A full run ends where it began, which is where the second starts.
#define COUNT_ALL(result) \
	MOVQ  AX, SI;                       \
	MOVQ  PATTERN, R13;                 \
	MOVQ  step+16(FP), R14;             \
	XORL  R9, R9;                       \
	XORL  R11, R11;                     \
	XORQ  SALT, AX;                     \
line:                                       \
	LOCATE(BLOCKS, BASE);               \
	MOVQ  BX, R12;                      \
	SUBQ  BASE, R12;                    \
	SHLQ  $2, R12;                      \
	ADDQ  counters+8(FP), R12;          \
	SHLL  $3, DX;                       \
	RUN(pattern_words(R13), first);     \
	CMPB  DOUBLE, $0;                   \
	JNE   two;                          \
next:                                       \
	INCL  R9;                           \
	CMPB  R9, pattern_Lines(R13);       \
	JB    further;                      \
	TESTQ R11, R11;                     \
	SETEQ result;                       \
	RET;                                \
two:                                        \
	STIR(AX, mixD, CX);                 \
	MOVQ  CX, AX;                       \
	RUN(pattern_runWords(R13), second); \
	JMP   next;                         \
further:                                    \
	MOVQ  a+0(FP), DI;                  \
	MOVQ  R9, AX;                       \
	IMULQ saltStep<>(SB), AX;           \
	ADDQ  SALT, AX;                     \
	XORQ  SI, AX;                       \
	JMP   line

// func CountKey(a *Array, counters *byte, step *countStep, key *byte, n int) (same bool)
TEXT ·CountKey(SB), NOFRAME, $0-41
	ENTER(inGo)
	MOVQ key+24(FP), SI
	MOVQ n+32(FP), CX
	HASH

spread:
	COUNT_ALL(same+40(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	JMP ·countKeyGo(SB)
	KEEP_STACK_CHECK

// func CountHash(a *Array, counters *byte, step *countStep, h uint64) (same bool)
TEXT ·CountHash(SB), NOFRAME, $0-33
	ENTER(inGo)
	MOVQ h+24(FP), AX
	SPREAD
	COUNT_ALL(same+32(FP))

inGo:
	JMP ·countHashPortable(SB)
	KEEP_STACK_CHECK
