//go:build !purego

// MayContain with the header's checks in the same call. They are the twin of
// stored.Intact and stored.PlainClaim, which have the last word on what fails here.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"

// There is no array: DI is the header, R12 the blocks, R13 the pattern, and BX the salt until it
// is the block. The other registers are those of key_amd64.s. OPEN_STORED and PROBE expect the
// label inGo, to which they leave whatever they cannot read.
#define STORED_BLOCKS const_storedAtBlocks(DI)

CONSTANT(plainLead, const_storedPlainLead)

#define OPEN_STORED \
	CMPB   ·Best(SB), $const_Portable;       \
	JEQ    inGo;                             \
	MOVQ   filter+0(FP), DI;                 \
	MOVQ   size+8(FP), AX;                   \
	SUBQ   $const_storedFrameBytes, AX;      \
	JLE    inGo;                             \
	RORXQ  $6, AX, AX; /* the blocks, or above 2^57 if not whole */ \
	CMPQ   AX, STORED_BLOCKS;                \
	JNE    inGo;                             \
	DECQ   AX;                               \
	SHRQ   $32, AX;                          \
	JNZ    inGo;                             \
	MOVQ   (DI), AX;                         \
	CMPQ   AX, plainLead<>(SB);              \
	JNE    inGo;                             \
	MOVL   $-1, DX;                          \
	CRC32Q AX, DX;                           \
	CRC32Q 8(DI), DX;                        \
	CRC32Q 16(DI), DX;                       \
	CRC32Q 24(DI), DX;                       \
	CRC32Q 32(DI), DX;                       \
	CRC32Q 40(DI), DX;                       \
	CRC32Q 48(DI), DX;                       \
	CRC32Q 56(DI), DX;                       \
	CMPL   DX, $const_storedResidue;         \
	JNE    inGo;                             \
	LEAQ   const_storedHeaderBytes(DI), R12; \
	MOVL   $32, R8;                          \
	MOVQ   const_storedAtSeed(DI), AX;       \
	INCQ   AX;                               \
	IMULQ  saltStep<>(SB), AX;               \
	STIR(AX, mixB, BX)

#define PATTERN_AT(index) \
	IMULL $pattern__size, index; \
	LEAQ  ·patterns(SB), R13;    \
	ADDQ  index, R13

#define RETURN(result) \
	SETEQ result; \
	RET

#define PROBE(result) \
	MOVWLZX const_storedAtK(DI), CX;     \
	SUBL    $0x101, CX; /* K-1, if Lines is 1 */ \
	CMPL    CX, $const_BlockWords;       \
	JAE     general;                     \
	PATTERN_AT(CX);                      \
	XORQ    BX, AX;                      \
	LOCATE(STORED_BLOCKS, R12);          \
	CMPB    ·Best(SB), $const_AVX512;    \
	JNE     not512;                      \
	ONES_512;                            \
	ONE_512(ACTIVE);                     \
	TEST_RUN;                            \
	RETURN(result);                      \
not512:                                      \
	ONES_256;                            \
	ONE_256;                             \
	TEST_256;                            \
	VZEROUPPER;                          \
	RETURN(result);                      \
general:                                     \
	MOVQ    AX, SI;                      \
	MOVQ    BX, R9;                      \
	MOVBLZX const_storedAtLines(DI), CX; \
	LEAL    -1(CX), R10;                 \
	CMPL    R10, $const_MaxLines;        \
	JAE     inGo;                        \
	MOVBLZX const_storedAtK(DI), AX;     \
	XORL    DX, DX;                      \
	DIVL    CX;                          \
	TESTL   DX, DX;                      \
	JNZ     inGo;                        \
	DECL    AX;                          \
	CMPL    AX, $const_MaxBitsPerLine;   \
	JAE     inGo;                        \
	IMULL   $const_MaxBitsPerLine, R10;  \
	ADDL    R10, AX;                     \
	PATTERN_AT(AX);                      \
	CMPB    ·Best(SB), $const_AVX512;    \
	JNE     general256;                  \
	ALL_LINES_512(STORED_BLOCKS, R12, TEST_RUN, TEST_512, STOP_IF_ABSENT, RETURN(result)); \
general256:                                  \
	ALL_LINES_256(STORED_BLOCKS, R12, TEST_256, STOP_IF_ABSENT, RETURN(result))

// func MayContainKey(filter *byte, size int, key *byte, n int) bool
TEXT ·MayContainKey(SB), NOFRAME, $0-33
	OPEN_STORED
	MOVQ key+16(FP), SI
	MOVQ n+24(FP), CX
	HASH

spread:
	PROBE(ret+32(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	JMP ·mayContainKeyGo(SB)
	KEEP_STACK_CHECK

// func MayContainHash(filter *byte, size int, h uint64) bool
TEXT ·MayContainHash(SB), NOFRAME, $0-25
	OPEN_STORED
	MOVQ h+16(FP), AX
	SPREAD
	PROBE(ret+24(FP))

inGo:
	JMP ·mayContainHashPortable(SB)
	KEEP_STACK_CHECK
