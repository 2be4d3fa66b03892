//go:build !purego

// MayContain for the usual table filter, of one line and one probe, with the
// header's checks in the same call. Anything else, damage included, goes to Go.

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"
#include "kernel_xxh3_amd64.h"

// There is no array: DI is the header, R12 the blocks, R13 the run, and BX the salt.

CONSTANT(plainLead, const_storedPlainLead)

#define OPEN_STORED \
	CMPB    ·bestKernel(SB), $const_portable;             \
	JEQ     inGo;                                         \
	MOVQ    filter+0(FP), DI;                             \
	MOVQ    size+8(FP), AX;                               \
	SUBQ    $const_storedFrameBytes, AX; \
	JLE     inGo;                                         \
	TESTB   $(const_blockBytes-1), AX;                    \
	JNZ     inGo;                                         \
	SHRQ    $6, AX;                                       \
	CMPQ    AX, const_storedAtBlocks(DI);                                   \
	JNE     inGo;                                         \
	MOVQ    (DI), AX;                                     \
	CMPQ    AX, plainLead<>(SB);                          \
	JNE     inGo;                                         \
	MOVL    $-1, DX;                                      \
	CRC32Q  AX, DX;                                       \
	CRC32Q  8(DI), DX;                                    \
	CRC32Q  16(DI), DX;                                   \
	CRC32Q  24(DI), DX;                                   \
	CRC32Q  32(DI), DX;                                   \
	CRC32Q  40(DI), DX;                                   \
	CRC32Q  48(DI), DX;                                   \
	CRC32Q  56(DI), DX;                                   \
	CMPL    DX, $const_storedResidue;                              \
	JNE     inGo;                                         \
	MOVWLZX const_storedAtK(DI), AX;                            \
	SUBL    $0x101, AX; /* K-1, if Lines is 1 */          \
	CMPL    AX, $const_blockWords;                        \
	JAE     inGo;                                         \
	IMULL   $run__size, AX;                               \
	LEAQ    ·runs(SB), R13;                               \
	ADDQ    AX, R13;                                      \
	LEAQ    const_storedHeaderBytes(DI), R12;                   \
	MOVL    $32, R8;                                      \
	MOVQ    const_storedAtSeed(DI), AX;                         \
	INCQ    AX;                                           \
	IMULQ   saltStep<>(SB), AX;                           \
	STIR(AX, mixB, BX)

#define PROBE(result) \
	XORQ  BX, AX;                         \
	LOCATE(const_storedAtBlocks(DI), R12);                               \
	CMPB  ·bestKernel(SB), $const_avx512; \
	JNE   not512;                         \
	ROTATED(run_active(R13)(DX*1));                              \
	TEST_RUN;                             \
	SETEQ result;                         \
	RET;                                  \
not512:                                       \
	CUT(AX, run_idle(R13)(DX*8));                              \
	ONES_256;                             \
	FIRST_256;                            \
	TEST_256;                             \
	SETEQ result;                         \
	VZEROUPPER;                           \
	RET

// func mayContainKey(filter *byte, size int, key *byte, n int) bool
TEXT ·mayContainKey(SB), NOSPLIT, $0-33
	OPEN_STORED
	MOVQ key+16(FP), SI
	MOVQ n+24(FP), CX
	HASH

spread:
	PROBE(ret+32(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	JMP ·mayContainKeyGo(SB)

// func mayContainHash(filter *byte, size int, h uint64) bool
TEXT ·mayContainHash(SB), NOSPLIT, $0-25
	OPEN_STORED
	MOVQ h+16(FP), AX
	SPREAD
	PROBE(ret+24(FP))

inGo:
	JMP ·mayContainHashPortable(SB)
