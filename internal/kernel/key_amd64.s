//go:build !purego

// The single-key kernels. On a filter that is out of cache, speed is how many
// lookups fit the CPU's reorder window, so every instruction here counts.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"

// Registers, in every routine here:
//
//	DI   the array                 R13  its pattern
//	SI   the key, then its spread  CX   the key's length, then a second probe
//	AX   the hash as it is mixed   BX   the block
//	DX   the start of the run      R8   the number 32
//	R9   the salt of the line      R10  the lines that are left
//	R11  in TestAndAdd, not 0 once a line has lacked a bit
//
// Each operation has four ways, in this order: AVX-512 and AVX2 for a filter with one
// probe, and then the same two for any pattern. The next three macros start those ways.

// ONE_PROBE_512 locates the key and makes its mask, or jumps to the label oneProbe256 with
// the flags of its compare.
#define ONE_PROBE_512 \
	CMPB DISPATCH_BYTE, $const_AVX512; \
	JNE  oneProbe256;                  \
	XORQ SALT, AX;                     \
	LOCATE(BLOCKS, BASE);              \
	ONES_512;                          \
	ONE_512(FIRST_WORDS)

// ONE_PROBE_256 does the same, or jumps to the label anyPattern.
#define ONE_PROBE_256 \
	MOVQ PATTERN, R13;    \
	JHI  anyPattern;      \
	XORQ SALT, AX;        \
	LOCATE(BLOCKS, BASE); \
	ONES_256;             \
	ONE_256

// FIRST_LINE readies a loop over the lines.
#define FIRST_LINE \
	MOVQ AX, SI; \
	MOVQ SALT, R9

#define IF_NOT_512(label) \
	CMPB DISPATCH_BYTE, $(const_AVX512|const_generalPattern); \
	JNE  label

// RETURN answers true if the zero flag is set.
#define RETURN(result) \
	SETEQ result; \
	RET

// TEST, SET and TEST_AND_SET are the rest of a routine once the spread is in AX.

#define TEST(result) \
	ONE_PROBE_512;             \
	TEST_RUN;                  \
	RETURN(result);            \
oneProbe256:                       \
	ONE_PROBE_256;             \
	TEST_256;                  \
	VZEROUPPER;                \
	RETURN(result);            \
anyPattern:                        \
	FIRST_LINE;                \
	IF_NOT_512(anyPattern256); \
	ALL_LINES_512(BLOCKS, BASE, TEST_RUN, TEST_512, STOP_IF_ABSENT, RETURN(result)); \
anyPattern256:                     \
	ALL_LINES_256(BLOCKS, BASE, TEST_256, STOP_IF_ABSENT, RETURN(result))

#define GO_ON(end)

#define SET \
	ONE_PROBE_512;                                             \
	SET_RUN;                                                   \
	RET;                                                       \
oneProbe256:                                                       \
	ONE_PROBE_256;                                             \
	SET_256;                                                   \
	VZEROUPPER;                                                \
	RET;                                                       \
anyPattern:                                                        \
	FIRST_LINE;                                                \
	IF_NOT_512(anyPattern256);                                 \
	ALL_LINES_512(BLOCKS, BASE, SET_RUN, SET_512, GO_ON, RET); \
anyPattern256:                                                     \
	ALL_LINES_256(BLOCKS, BASE, SET_256, GO_ON, RET)

// GATHER_MISS keeps in R11 that a line lacked a bit, and sets the zero flag if none has.
#define GATHER_MISS(end) \
	SETNE AX; \
	ORB   AX, R11

#define RETURN_GATHERED(result) \
	GATHER_MISS(none); \
	RETURN(result)

#define TEST_AND_SET(result) \
	ONE_PROBE_512;             \
	TEST_AND_SET_RUN;          \
	RETURN(result);            \
oneProbe256:                       \
	ONE_PROBE_256;             \
	TEST_AND_SET_256;          \
	VZEROUPPER;                \
	RETURN(result);            \
anyPattern:                        \
	FIRST_LINE;                \
	XORL R11, R11;             \
	IF_NOT_512(anyPattern256); \
	ALL_LINES_512(BLOCKS, BASE, TEST_AND_SET_RUN, TEST_AND_SET_512, GATHER_MISS, RETURN_GATHERED(result)); \
anyPattern256:                     \
	ALL_LINES_256(BLOCKS, BASE, TEST_AND_SET_256, GATHER_MISS, RETURN_GATHERED(result))

// ENTER_UNLESS_NIL is ENTER for a lookup. A zero View has no array, and cannot check that and still inline.
#define ENTER_UNLESS_NIL(inGo) \
	MOVQ  a+0(FP), DI;                               \
	TESTQ DI, DI;                                    \
	JZ    inGo;                                      \
	TESTB $(const_AVX2|const_AVX512), DISPATCH_BYTE; \
	JZ    inGo;                                      \
	MOVL  $32, R8

// ON_KEY and ON_HASH are a whole routine. They expect the label inGo, which hands
// the call to Go: for a long key, or for an array that has no vector kernel.

#define ON_KEY(START, OPERATION) \
	START(inGo);        \
	MOVQ key+8(FP), SI; \
	MOVQ n+16(FP), CX;  \
	HASH;               \
spread:                     \
	OPERATION;          \
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

#define ON_HASH(START, OPERATION) \
	START(inGo);      \
	MOVQ h+8(FP), AX; \
	SPREAD;           \
	OPERATION

// func TestKey(a *Array, key *byte, n int) bool
TEXT ·TestKey(SB), NOFRAME, $0-25
	ON_KEY(ENTER_UNLESS_NIL, TEST(ret+24(FP)))

inGo:
	JMP ·testKeyGo(SB)
	KEEP_STACK_CHECK

// func AddKey(a *Array, key *byte, n int)
TEXT ·AddKey(SB), NOFRAME, $0-24
	ON_KEY(ENTER, SET)

inGo:
	JMP ·addKeyGo(SB)
	KEEP_STACK_CHECK

// func TestAndAddKey(a *Array, key *byte, n int) bool
TEXT ·TestAndAddKey(SB), NOFRAME, $0-25
	ON_KEY(ENTER, TEST_AND_SET(ret+24(FP)))

inGo:
	JMP ·testAndAddKeyGo(SB)
	KEEP_STACK_CHECK

// func TestHash(a *Array, h uint64) bool
TEXT ·TestHash(SB), NOFRAME, $0-17
	ON_HASH(ENTER_UNLESS_NIL, TEST(ret+16(FP)))

inGo:
	JMP ·testHashPortable(SB)
	KEEP_STACK_CHECK

// func AddHash(a *Array, h uint64)
TEXT ·AddHash(SB), NOFRAME, $0-16
	ON_HASH(ENTER, SET)

inGo:
	JMP ·addHashPortable(SB)
	KEEP_STACK_CHECK

// func TestAndAddHash(a *Array, h uint64) bool
TEXT ·TestAndAddHash(SB), NOFRAME, $0-17
	ON_HASH(ENTER, TEST_AND_SET(ret+16(FP)))

inGo:
	JMP ·testAndAddHashPortable(SB)
	KEEP_STACK_CHECK
