//go:build !purego

// The single-key kernels. On a filter that is out of cache, speed is how many
// lookups fit the CPU's reorder window, so every instruction here counts.

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"
#include "kernel_xxh3_amd64.h"

// ALL_LINES applies OP to each line of the spread hash in AX, and leaves the zero flag
// set if every line had its bits. BETWEEN runs before each further line.
#define ALL_LINES(ONES, FIRST, SECOND, OP, BETWEEN, loop, single, apply, end) \
	ONES;                       \
	MOVQ    AX, SI;             \
	MOVQ    SALT, R9;           \
	MOVBLZX LINES, R10;         \
	XORL    R11, R11;           \
loop:                               \
	MOVQ    SI, AX;             \
	XORQ    R9, AX;             \
	LOCATE(BLOCKS, BASE);                     \
	CMPB    DOUBLE, $0;         \
	JEQ     single;             \
	TWO_PROBES(IDLE);                 \
	FIRST;                      \
	SECOND;                     \
	JMP     apply;              \
single:                             \
	CUT(AX, IDLE);                    \
	FIRST;                      \
apply:                              \
	OP;                         \
	SETNE   AX;                 \
	ORB     AX, R11;            \
	DECL    R10;                \
	JZ      end;                \
	BETWEEN(end);               \
	ADDQ    saltStep<>(SB), R9; \
	JMP     loop;               \
end:                                \
	TESTB   R11, R11

#define STOP_IF_ABSENT(end) \
	TESTB R11, R11; \
	JNZ   end

#define GO_ON(end)

// DISPATCH is the rest of a function once the spread hash is in AX. RESULT stores the answer.
#define DISPATCH(OP_RUN, OP_512, OP_256, BETWEEN, RESULT) \
	CMPB blockArray_path(DI), $const_avx512;                     \
	JNE  not512;                                           \
	XORQ SALT, AX;                                         \
	LOCATE(BLOCKS, BASE);                                                \
	ROTATED(ACTIVE);                                               \
	OP_RUN;                                                \
	RESULT;                                                \
	RET;                                                   \
not512:                                                        \
	JHI  general;                                          \
	XORQ SALT, AX;                                         \
	LOCATE(BLOCKS, BASE);                                                \
	CUT(AX, IDLE);                                               \
	ONES_256;                                              \
	FIRST_256;                                             \
	OP_256;                                                \
	RESULT;                                                \
	VZEROUPPER;                                            \
	RET;                                                   \
general:                                                       \
	CMPB blockArray_path(DI), $(const_avx512|const_generalPath); \
	JNE  general256;                                       \
	ALL_LINES(ONES_512, FIRST_512, SECOND_512, OP_512, BETWEEN, loop512, single512, apply512, end512); \
	RESULT;                                                \
	RET;                                                   \
general256:                                                    \
	ALL_LINES(ONES_256, FIRST_256, SECOND_256, OP_256, BETWEEN, loop256, single256, apply256, end256); \
	RESULT;                                                \
	VZEROUPPER;                                            \
	RET

#define ENTER \
	MOVQ a+0(FP), DI;                                \
	TESTB $(const_avx2|const_avx512), blockArray_path(DI); \
	JZ inGo;                                         \
	MOVL $32, R8

#define ON_KEY(OP_RUN, OP_512, OP_256, BETWEEN, RESULT) \
	ENTER;                                             \
	MOVQ key+8(FP), SI;                                \
	MOVQ n+16(FP), CX;                                 \
	HASH;                                              \
spread:                                                    \
	DISPATCH(OP_RUN, OP_512, OP_256, BETWEEN, RESULT); \
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

#define ON_HASH(OP_RUN, OP_512, OP_256, BETWEEN, RESULT) \
	ENTER;            \
	MOVQ h+8(FP), AX; \
	SPREAD;           \
	DISPATCH(OP_RUN, OP_512, OP_256, BETWEEN, RESULT)

#define KEY_RESULT  SETEQ ret+24(FP)
#define HASH_RESULT SETEQ ret+16(FP)
#define NO_RESULT

// func testKey(a *blockArray, key *byte, n int) bool
TEXT ·testKey(SB), NOSPLIT, $0-25
	ON_KEY(TEST_RUN, TEST_512, TEST_256, STOP_IF_ABSENT, KEY_RESULT)

inGo:
	JMP ·testKeyGo(SB)

// func addKey(a *blockArray, key *byte, n int)
TEXT ·addKey(SB), NOSPLIT, $0-24
	ON_KEY(SET_RUN, SET_512, SET_256, GO_ON, NO_RESULT)

inGo:
	JMP ·addKeyGo(SB)

// func testAndAddKey(a *blockArray, key *byte, n int) bool
TEXT ·testAndAddKey(SB), NOSPLIT, $0-25
	ON_KEY(TEST_AND_SET_RUN, TEST_AND_SET_512, TEST_AND_SET_256, GO_ON, KEY_RESULT)

inGo:
	JMP ·testAndAddKeyGo(SB)

// func testHash(a *blockArray, h uint64) bool
TEXT ·testHash(SB), NOSPLIT, $0-17
	ON_HASH(TEST_RUN, TEST_512, TEST_256, STOP_IF_ABSENT, HASH_RESULT)

inGo:
	JMP ·testHashPortable(SB)

// func addHash(a *blockArray, h uint64)
TEXT ·addHash(SB), NOSPLIT, $0-16
	ON_HASH(SET_RUN, SET_512, SET_256, GO_ON, NO_RESULT)

inGo:
	JMP ·addHashPortable(SB)

// func testAndAddHash(a *blockArray, h uint64) bool
TEXT ·testAndAddHash(SB), NOSPLIT, $0-17
	ON_HASH(TEST_AND_SET_RUN, TEST_AND_SET_512, TEST_AND_SET_256, GO_ON, HASH_RESULT)

inGo:
	JMP ·testAndAddHashPortable(SB)
