//go:build !purego

// MayContain with the header's checks in the same call. They are the twin of
// stored.Intact and stored.PlainClaim, which have the last word on what fails here.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"

// There is no array: R0 is the header, and R22 has K in its low byte and the lines in the next.
// The other registers are those of layout_arm64.h. OPEN_STORED and PROBE expect the label inGo,
// to which they leave whatever they cannot read.

// SUM_PAIR loads two words of the header, and adds them to the CRC in R9.
#define SUM_PAIR(at, first, second) \
	LDP     at(R0), (first, second); \
	CRC32CX first, R9;               \
	CRC32CX second, R9

// OPEN_STORED needs the size in R5.
#define OPEN_STORED \
	STACK_CHECK(inGo);                       \
	MOVBU ·Best(SB), R4;                     \
	MOVBU ·checksumSets(SB), R6;             \
	TST   R4, R6;                            \
	BEQ   inGo;                              \
	SUBS  $const_storedFrameBytes, R5;       \
	BLE   inGo;                              \
	MOVW  $-1, R9;                           \
	SUM_PAIR(0, R4, R11);                    \
	SUM_PAIR(const_storedAtSeed, R12, R6);   \
	SUM_PAIR((const_storedAtK-8), R6, R22);  \
	SUM_PAIR(48, R6, R7);                    \
	CONSTANTS;                               \
	LDP   AT_HEADER(R3), (R6, R7);           \
	ROR   $6, R5; /* the blocks, or above 2^57 if not whole */ \
	SUB   $1, R5, R8;                        \
	TST   $0xffffffff00000000, R8;           \
	CCMP  EQ, R5, R11, $0;                   \
	CCMP  EQ, R4, R6, $0;                    \
	CCMPW EQ, R7, R9, $0;                    \
	BNE   inGo;                              \
	ADD   $const_storedHeaderBytes, R0, R10; \
	MOVD  AT_STEP(R3), R20;                  \
	MADD  R20, R20, R12, R12;                \
	STIR(R12, R15, R12)

#define PATTERN_AT(index) \
	MOVD $·patterns+pattern_idle(SB), R13; \
	MOVD $pattern__size, R5;               \
	MADD R5, R13, index, R13

#define PROBE(result) \
	TESTING_CONSTANTS;               \
	AND   $0xffff, R22, R4;          \
	SUB   $0x101, R4; /* K-1, if Lines is 1 */ \
	CMP   $const_BlockWords, R4;     \
	BHS   anyPattern;                \
	PATTERN_AT(R4);                  \
	LOCATE;                          \
	TEST_ONLY_PROBE(result);         \
tested:                                  \
	RETURN(R4, result);              \
anyPattern:                              \
	UBFX  $8, R22, $8, R5;           \
	SUB   $1, R5, R6;                \
	CMP   $const_MaxLines, R6;       \
	BHS   inGo;                      \
	AND   $0xff, R22, R7;            \
	UDIVW R5, R7, R4;                \
	MSUB  R5, R7, R4, R7;            \
	CBNZ  R7, inGo;                  \
	SUB   $1, R4;                    \
	CMP   $const_MaxBitsPerLine, R4; \
	BHS   inGo;                      \
	MOVD  $const_MaxBitsPerLine, R5; \
	MADD  R5, R4, R6, R4;            \
	PATTERN_AT(R4);                  \
	TEST_LINES(tested)

// func MayContainKey(filter *byte, size int, key *byte, n int) bool
TEXT ·MayContainKey(SB), NOSPLIT, $0-33
	LDP filter+0(FP), (R0, R5)
	LDP key+16(FP), (R1, R2)
	OPEN_STORED
	HASH
	PROBE(ret+32(FP))
	HASH_REST(inGo)

inGo:
	JMP ·mayContainKeyGo(SB)

// func MayContainHash(filter *byte, size int, h uint64) bool
TEXT ·MayContainHash(SB), NOSPLIT, $0-25
	LDP  filter+0(FP), (R0, R5)
	MOVD h+16(FP), R1
	OPEN_STORED
	SPREAD
	PROBE(ret+24(FP))

inGo:
	JMP ·mayContainHashPortable(SB)
