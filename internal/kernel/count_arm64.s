//go:build !purego

// The kernels of a CountingFilter. A key's counters lie in up to four cache lines, and
// NEON can neither gather nor scatter them, so this code is scalar.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"

// Registers, beside those of layout_arm64.h:
//
//	R22  the counters              R25  not 0 once a bit has flipped
//	R23  the table of steps        R26  the words of the run that are left
//	R24  the block's counters      R9   8 times the start of the run
//	R0   the position in the block, and above it bits that are not used
//	R8   y, turned so that its low byte is that of the word in hand

// RUN steps the counters that y in R7 names, in some words from the start of the run.
#define RUN(words, loop) \
	MOVBU PATTERN(words), R26; \
	ROR   R9, R7, R8;          \
	LSL   $3, R9, R0;          \
loop:                              \
	BFXIL $0, R8, $6, R0;      \
	UBFX  $1, R0, $8, R2;      \
	MOVBU (R24)(R2), R4;       \
	AND   $1, R8, R6;          \
	ADD   R4<<1, R6, R6;       \
	MOVHU (R23)(R6<<1), R4;    \
	MOVB  R4, (R24)(R2);       \
	UBFX  $6, R0, $3, R2;      \
	MOVD  (R5)(R2<<3), R6;     \
	LSR   $8, R4;              \
	ORR   R4, R25;             \
	LSL   R8, R4;              \
	EOR   R4, R6;              \
	MOVD  R6, (R5)(R2<<3);     \
	ADD   $64, R0;             \
	LSR   $8, R8;              \
	SUB   $1, R26;             \
	CBNZ  R26, loop

#define COUNT_ALL(result) \
	OPEN_LINES;                     \
	MOVD ZR, R25;                   \
line:                                   \
	LOCATE;                         \
	ADD  R2<<8, R22, R24;           \
	LSL  $3, R9;                    \
	RUN(pattern_words, first);      \
	CBZ  R21, next;                 \
	STIR(R7, R17, R7);              \
	RUN(pattern_runWords, second);  \
next:                                   \
	NEXT_LINE(line);                \
	RETURN(R25, result)

// func CountKey(a *Array, counters *byte, step *countStep, key *byte, n int) (same bool)
TEXT ·CountKey(SB), NOSPLIT, $0-41
	LDP  a+0(FP), (R0, R22)
	LDP  step+16(FP), (R23, R1)
	MOVD n+32(FP), R2
	ENTER(inGo)
	HASH
	COUNT_ALL(same+40(FP))
	HASH_REST(inGo)

inGo:
	JMP ·countKeyGo(SB)

// func CountHash(a *Array, counters *byte, step *countStep, h uint64) (same bool)
TEXT ·CountHash(SB), NOSPLIT, $0-33
	LDP a+0(FP), (R0, R22)
	LDP step+16(FP), (R23, R1)
	ENTER(inGo)
	SPREAD
	COUNT_ALL(same+32(FP))

inGo:
	JMP ·countHashPortable(SB)
