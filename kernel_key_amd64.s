//go:build !purego

// The single-key kernels. On a filter that is out of cache, speed is how many
// lookups fit the CPU's reorder window, so every instruction here counts.

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"
#include "kernel_xxh3_amd64.h"

// TestAndAdd gathers in R11 whether any line lacked a bit.
#define FIRST_NOTE XORL R11, R11

#define NOTE(end) \
	SETNE AX; \
	ORB   AX, R11

#define GO_ON(end)
#define NOTHING

#define RETURN(RESULT) \
	RESULT; \
	RET

#define RETURN_NOTED(RESULT) \
	NOTE(none); \
	RETURN(RESULT)

// DISPATCH is the rest of a function once the spread hash is in AX. RESULT stores the zero flag.
#define DISPATCH(OP_RUN, OP_512, OP_256, START, NEXT, FINISH, RESULT) \
	CMPB PATH, $const_avx512;                     \
	JNE  not512;                                  \
	XORQ SALT, AX;                                \
	LOCATE(BLOCKS, BASE);                         \
	ONES_512;                                     \
	ONE_512(FIRST_WORDS);                         \
	OP_RUN;                                       \
	RETURN(RESULT);                               \
not512:                                               \
	MOVQ PATTERN, R13;                            \
	JHI  general;                                 \
	XORQ SALT, AX;                                \
	LOCATE(BLOCKS, BASE);                         \
	ONES_256;                                     \
	ONE_256;                                      \
	OP_256;                                       \
	VZEROUPPER;                                   \
	RETURN(RESULT);                               \
general:                                              \
	MOVQ AX, SI;                                  \
	MOVQ SALT, R9;                                \
	START;                                        \
	CMPB PATH, $(const_avx512|const_generalPath); \
	JNE  general256;                              \
	ALL_LINES_512(BLOCKS, BASE, OP_RUN, OP_512, NEXT, FINISH(RESULT)); \
general256:                                           \
	ALL_LINES_256(BLOCKS, BASE, OP_256, NEXT, FINISH(RESULT))

#define TEST(RESULT)         DISPATCH(TEST_RUN, TEST_512, TEST_256, NOTHING, STOP_IF_ABSENT, RETURN, RESULT)
#define SET(RESULT)          DISPATCH(SET_RUN, SET_512, SET_256, NOTHING, GO_ON, RETURN, RESULT)
#define TEST_AND_SET(RESULT) DISPATCH(TEST_AND_SET_RUN, TEST_AND_SET_512, TEST_AND_SET_256, FIRST_NOTE, NOTE, RETURN_NOTED, RESULT)

#define ON_KEY(OP, RESULT) \
	ENTER(inGo);        \
	MOVQ key+8(FP), SI; \
	MOVQ n+16(FP), CX;  \
	HASH;               \
spread:                     \
	OP(RESULT);         \
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

#define ON_HASH(OP, RESULT) \
	ENTER(inGo);      \
	MOVQ h+8(FP), AX; \
	SPREAD;           \
	OP(RESULT)

#define KEY_RESULT  SETEQ ret+24(FP)
#define HASH_RESULT SETEQ ret+16(FP)

// func testKey(a *blockArray, key *byte, n int) bool
TEXT ·testKey(SB), NOSPLIT, $0-25
	ON_KEY(TEST, KEY_RESULT)

inGo:
	JMP ·testKeyGo(SB)

// func addKey(a *blockArray, key *byte, n int)
TEXT ·addKey(SB), NOSPLIT, $0-24
	ON_KEY(SET, NOTHING)

inGo:
	JMP ·addKeyGo(SB)

// func testAndAddKey(a *blockArray, key *byte, n int) bool
TEXT ·testAndAddKey(SB), NOSPLIT, $0-25
	ON_KEY(TEST_AND_SET, KEY_RESULT)

inGo:
	JMP ·testAndAddKeyGo(SB)

// func testHash(a *blockArray, h uint64) bool
TEXT ·testHash(SB), NOSPLIT, $0-17
	ON_HASH(TEST, HASH_RESULT)

inGo:
	JMP ·testHashPortable(SB)

// func addHash(a *blockArray, h uint64)
TEXT ·addHash(SB), NOSPLIT, $0-16
	ON_HASH(SET, NOTHING)

inGo:
	JMP ·addHashPortable(SB)

// func testAndAddHash(a *blockArray, h uint64) bool
TEXT ·testAndAddHash(SB), NOSPLIT, $0-17
	ON_HASH(TEST_AND_SET, HASH_RESULT)

inGo:
	JMP ·testAndAddHashPortable(SB)
