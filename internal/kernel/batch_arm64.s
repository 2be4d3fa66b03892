//go:build !purego

// The batch kernel. Each round hashes, locates and prefetches a group of keys, and then probes
// the group from some rounds before. So memory is kept busy all through a call.

#include "go_asm.h"
#include "textflag.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"

#define GROUP     16
#define LAG       64  // keys between the prefetch of a block and its probe
#define RING      128
#define KEY_AHEAD 64  // keys between the prefetch of a key's bytes and its hash

// The frame is a ring, with an entry for each key in flight: its block, and its one or two probes.
#define ENTRY  24
#define FIRST  8
#define SECOND 16

// Registers, beside those of layout_arm64.h:
//
//	R0   the next key or hash      R22  the keys that this call takes
//	R19  the entry in hand         R23  those that are located
//	R20  the end of its group      R24  those that are probed
//	R25  to locate, the stride; to probe, the next answer
//	R26  to locate, the way from a key to the one whose bytes are fetched; to probe, the hits

// OPEN_GROUP sets R19 and R20 to the entries of the keys from one number on, up to another
// or for a group, and steps the first past them. Only the last group can be short, so none wraps.
#define OPEN_GROUP(from, end) \
	SUB  from, end, R4;       \
	MOVD $GROUP, R5;          \
	CMP  R5, R4;              \
	CSEL LO, R4, R5, R4;      \
	AND  $(RING-1), from, R5; \
	ADD  R4, from;            \
	MOVD $ENTRY, R6;          \
	MOVD $ring-3072(SP), R19; \
	MADD R6, R19, R5, R19;    \
	MADD R6, R19, R4, R20

#define NEXT_ENTRY(loop, done) \
	CMP R20, R19; \
	BLO loop;     \
	B   done

// NOTE makes the entry of the spread, and goes on to the next key or to the label located.
#define NOTE(loop, two) \
	LOCATE;                     \
	PRFM  (R5), PLDL1KEEP;      \
	CBNZ  R21, two;             \
	ONE_PROBE;                  \
	STP.P (R5, R7), ENTRY(R19); \
	NEXT_ENTRY(loop, located);  \
two:                                \
	TWO_PROBES;                 \
	MOVD  R8, SECOND(R19);      \
	STP.P (R5, R7), ENTRY(R19); \
	NEXT_ENTRY(loop, located)

// These take the entry in hand, and step to the next.

#define TAKE_BLOCK MOVD.P ENTRY(R19), R5

#define RECORD \
	ANSWER(R4);        \
	MOVB.P R4, 1(R25); \
	ADD    R4, R26

#define TEST_ONE_ENTRY \
	FMOVD FIRST(R19), F0; \
	TAKE_BLOCK;           \
	TEST_ONE_IN_V0;       \
	RECORD

#define TEST_TWO_ENTRY \
	FMOVQ FIRST(R19), F0; \
	TAKE_BLOCK;           \
	TEST_TWO_IN_V0;       \
	RECORD

#define MASK_ONE_ENTRY \
	MASK_OF(FIRST(R19)); \
	TAKE_BLOCK

#define MASK_TWO_ENTRY \
	MASK_OF(FIRST(R19));    \
	MASK_ALSO(SECOND(R19)); \
	TAKE_BLOCK

// EACH_OP probes a group in order, so a repeat inside the batch finds the earlier one. It needs
// the op in R4, and ends by a jump to the label probed. The last three arguments name its own labels.
#define EACH_OP(TEST, MASK, test, add, both) \
	CMP $const_OpAdd, R4;     \
	BEQ add;                  \
	BHI both;                 \
test:                             \
	TEST;                     \
	NEXT_ENTRY(test, probed); \
add:                              \
	MASK;                     \
	SET_MASK;                 \
	NEXT_ENTRY(add, probed);  \
both:                             \
	MASK;                     \
	TEST_AND_SET_MASK;        \
	RECORD;                   \
	NEXT_ENTRY(both, probed)

// func probeBatchNEON(a *Array, o Op, salt uint64, keys unsafe.Pointer, stride uintptr, n int, found *bool) (hits, done int)
TEXT ·probeBatchNEON(SB), 0, $3072-72
	MOVD  a+0(FP), R0
	CONSTANTS
	TESTING_CONSTANTS
	MASKING_CONSTANTS
	OPEN_ARRAY
	MOVBU PATTERN(pattern_double), R21
	MOVD  salt+16(FP), R12
	MOVD  keys+24(FP), R0
	MOVD  n+40(FP), R22
	MOVD  ZR, R23
	MOVD  ZR, R24
	MOVD  ZR, hits+56(FP)

locate:
	OPEN_GROUP(R23, R22)
	MOVD stride+32(FP), R25
	CBZ  R25, hash

	// Near the end, a key fetches its own bytes.
	SUB  R23, R22, R4
	MOVD $KEY_AHEAD, R5
	MUL  R5, R25, R26
	CMP  R5, R4
	CSEL HS, R26, ZR, R26

key:
	MOVD (R0)(R26), R4
	PRFM (R4), PLDL1KEEP
	LDP  (R0), (R1, R2)
	ADD  R25, R0
	HASH
	NOTE(key, twoOfKey)
	HASH_REST(tooLong)

hash:
	MOVD.P 8(R0), R1
	SPREAD
	NOTE(hash, twoOfHash)

	// The call ends before this key, so the entries that were not made are taken back.
tooLong:
	SUB  R19, R20, R4
	MOVD $ENTRY, R5
	UDIV R5, R4
	SUB  R4, R23
	MOVD R23, R22

located:
	CMP R22, R23
	BEQ drain
	SUB R24, R23, R4
	CMP $LAG, R4
	BLS locate

drain:
	MOVBU o+8(FP), R7
	CMP   $const_OpPrefetch, R7
	CSEL  EQ, R23, R24, R24
	CMP   R23, R24
	BEQ   next
	MOVD  found+48(FP), R25
	ADD   R24, R25
	MOVD  hits+56(FP), R26
	OPEN_GROUP(R24, R23)
	MOVD  R7, R4
	CBNZ  R21, double
	EACH_OP(TEST_ONE_ENTRY, MASK_ONE_ENTRY, testOne, addOne, bothOne)

double:
	EACH_OP(TEST_TWO_ENTRY, MASK_TWO_ENTRY, testTwo, addTwo, bothTwo)

probed:
	MOVD R26, hits+56(FP)

next:
	CMP  R22, R23
	BLO  locate
	CMP  R22, R24
	BLO  drain
	MOVD R22, done+64(FP)
	RET
