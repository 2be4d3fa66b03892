//go:build !purego

// The single-key kernels. layout_arm64.h says what the registers hold.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"

// TEST, SET and TEST_AND_SET are the rest of a routine once it has the spread. Each starts
// with the way of a filter that has one probe, in which there is no loop.

#define TEST(result) \
	TESTING_CONSTANTS;                  \
	TBNZ $BIT_GENERAL, R21, anyPattern; \
	LOCATE;                             \
	TEST_ONLY_PROBE(result);            \
tested:                                     \
	RETURN(R4, result);                 \
anyPattern:                                 \
	TEST_LINES(tested)

// WRITE applies OP to the mask of each line. FINISH must not fall through.
#define WRITE(OP, FINISH) \
	MASKING_CONSTANTS;                  \
	TBNZ $BIT_GENERAL, R21, anyPattern; \
	LOCATE;                             \
	MASK_ONE;                           \
	OP;                                 \
	FINISH;                             \
anyPattern:                                 \
	OPEN_LINES;                         \
	CBZ  R21, oneProbe;                 \
twoProbes:                                  \
	LOCATE;                             \
	MASK_TWO;                           \
	OP;                                 \
	NEXT_LINE(twoProbes);               \
	FINISH;                             \
oneProbe:                                   \
	LOCATE;                             \
	MASK_ONE;                           \
	OP;                                 \
	NEXT_LINE(oneProbe);                \
	FINISH

#define SET WRITE(SET_MASK, RET)

// R22 gathers what the lines have lacked.
#define SET_AND_GATHER \
	TEST_AND_SET_MASK; \
	ORR R4, R22

#define TEST_AND_SET(result) \
	MOVD ZR, R22; \
	WRITE(SET_AND_GATHER, RETURN(R22, result))

// ON_KEY and ON_HASH are a whole routine. They expect the label inGo, which hands the call
// to Go: for a long key, for an array that has no vector kernel, or to be preempted.

#define ON_KEY(GUARD, OPERATION) \
	LDP  a+0(FP), (R0, R1); \
	MOVD n+16(FP), R2;      \
	GUARD;                  \
	ENTER(inGo);            \
	HASH;                   \
	OPERATION;              \
	HASH_REST(inGo)

#define ON_HASH(GUARD, OPERATION) \
	LDP a+0(FP), (R0, R1); \
	GUARD;                 \
	ENTER(inGo);           \
	SPREAD;                \
	OPERATION

// The array of a lookup is nil in a zero filter.
#define MAY_BE_NIL CBZ R0, inGo
#define NOT_NIL

// func TestKey(a *Array, key *byte, n int) bool
TEXT ·TestKey(SB), NOSPLIT, $0-25
	ON_KEY(MAY_BE_NIL, TEST(ret+24(FP)))

inGo:
	JMP ·testKeyGo(SB)

// func AddKey(a *Array, key *byte, n int)
TEXT ·AddKey(SB), NOSPLIT, $0-24
	ON_KEY(NOT_NIL, SET)

inGo:
	JMP ·addKeyGo(SB)

// func TestAndAddKey(a *Array, key *byte, n int) bool
TEXT ·TestAndAddKey(SB), NOSPLIT, $0-25
	ON_KEY(NOT_NIL, TEST_AND_SET(ret+24(FP)))

inGo:
	JMP ·testAndAddKeyGo(SB)

// func TestHash(a *Array, h uint64) bool
TEXT ·TestHash(SB), NOSPLIT, $0-17
	ON_HASH(MAY_BE_NIL, TEST(ret+16(FP)))

inGo:
	JMP ·testHashPortable(SB)

// func AddHash(a *Array, h uint64)
TEXT ·AddHash(SB), NOSPLIT, $0-16
	ON_HASH(NOT_NIL, SET)

inGo:
	JMP ·addHashPortable(SB)

// func TestAndAddHash(a *Array, h uint64) bool
TEXT ·TestAndAddHash(SB), NOSPLIT, $0-17
	ON_HASH(NOT_NIL, TEST_AND_SET(ret+16(FP)))

inGo:
	JMP ·testAndAddHashPortable(SB)
