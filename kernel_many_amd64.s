//go:build !purego

// The kernels for one key in many arrays. Arrays of one seed share the remix and the
// bits of the first probe: only the block and the length of the run differ. So each
// array gets that one probe, and only where it passes is the whole pattern tested.

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"
#include "kernel_xxh3_amd64.h"

// DI walks the arrays up to R12, and SI holds the spread hash.

// REMIX leaves x in DX.
#define REMIX(salt) \
	MOVQ  SI, AX;         \
	XORQ  salt, AX;       \
	IMULQ mixA<>(SB), AX; \
	STIR(AX, mixB, DX)

#define ADDRESS(at) \
	MULXQ (at+blockArray_layout+layout_blocks)(DI), BX, BX; \
	SHLQ  $6, BX;                                           \
	ADDQ  (at+blockArray_base)(DI), BX

// PREPARE leaves x in DX, the start of the run in R11, and the probe in vectors.
#define PREPARE(VECTORS) \
	REMIX(SALT);                 \
	STIR(DX, mixC, AX);          \
	MOVL DX, R11;                \
	SHRL $const_startShift, R11; \
	VECTORS

#define VECTORS_512 ROTATE(AX, X16, Z16)

#define SCREEN_512 \
	ADDRESS(0);                                 \
	KMOVB blockArray_firstWords(DI)(R11*1), K2; \
	TEST_RUN

// AVX2 shifts each word's bit into the sign, and gathers the signs.
#define VECTORS_256 \
	NOTQ      AX;                   \
	ANDQ      bitNumbers<>(SB), AX; \
	VMOVQ     AX, X2;               \
	VPSRLQ    $32, X2, X3;          \
	VPMOVZXBQ X2, Y0;               \
	VPMOVZXBQ X3, Y1

#define SCREEN_256 \
	ADDRESS(0);                  \
	VMOVDQU   (BX), Y2;          \
	VMOVDQU   32(BX), Y3;        \
	VPSLLVQ   Y0, Y2, Y2;        \
	VPSLLVQ   Y1, Y3, Y3;        \
	VSHUFPS   $0xdd, Y3, Y2, Y2; \
	VPERMQ    $0xd8, Y2, Y2;     \
	VMOVMSKPS Y2, AX;            \
	NOTL      AX;                \
	TESTB     AX, blockArray_firstWords(DI)(R11*1)

// WALK goes to hit at the first array that passes, and falls through if none does.
#define WALK(BEFORE, SCREEN, loop, hit) \
loop:                               \
	BEFORE;                     \
	SCREEN;                     \
	JZ   hit;                   \
	ADDQ $blockArray__size, DI; \
	CMPQ DI, R12;               \
	JB   loop

#define NOTHING

#define CONFIRMED \
	JZ  yes; \
	JMP refuted

// IN_LIST needs the list in R14 and its first array in DI.
#define IN_LIST(result) \
	MOVQ  AX, SI;                               \
start:                                              \
	IMUL3Q $blockArray__size, 8(R14), R12;      \
	ADDQ  DI, R12;                              \
resume:                                             \
	TESTB $const_avx512, PATH;                  \
	JZ    not512;                               \
	ONES_512;                                   \
	PREPARE(VECTORS_512);                       \
	WALK(NOTHING, SCREEN_512, walk512, hit);    \
no:                                                 \
	MOVQ  list+0(FP), AX;                       \
	CMPQ  R14, (AX);                            \
	JNE   replaced;                             \
	MOVB  $0, result;                           \
	RET;                                        \
not512:                                             \
	PREPARE(VECTORS_256);                       \
	WALK(NOTHING, SCREEN_256, walk256, hit256); \
	VZEROUPPER;                                 \
	JMP   no;                                   \
hit256:                                             \
	VZEROUPPER;                                 \
hit:                                                \
	TESTB $const_generalPath, PATH;             \
	JNZ   confirm;                              \
yes:                                                \
	MOVB  $1, result;                           \
	RET;                                        \
replaced:                                           \
	MOVQ  (AX), R14;                            \
	MOVQ  (R14), DI;                            \
	JMP   start;                                \
refuted:                                            \
	ADDQ  $blockArray__size, DI;                \
	CMPQ  DI, R12;                              \
	JB    resume;                               \
	JMP   no;                                   \
confirm:                                            \
	MOVQ  SALT, R9;                             \
	MOVQ  PATTERN, R13;                         \
	TESTB $const_avx512, PATH;                  \
	JZ    confirm256;                           \
	ALL_LINES_512(BLOCKS, BASE, TEST_RUN, TEST_512, STOP_IF_ABSENT, CONFIRMED); \
confirm256:                                         \
	ALL_LINES_256(BLOCKS, BASE, TEST_256, STOP_IF_ABSENT, CONFIRMED)

#define OPEN_LIST \
	MOVQ  list+0(FP), AX;                   \
	MOVQ  (AX), R14;                        \
	TESTQ R14, R14;                         \
	JZ    inGo;                             \
	MOVQ  (R14), DI;                        \
	TESTB $(const_avx2|const_avx512), PATH; \
	JZ    inGo;                             \
	MOVL  $32, R8

// func testKeyInList(list *arrayList, key *byte, n int) bool
TEXT ·testKeyInList(SB), NOSPLIT, $0-25
	OPEN_LIST
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	IN_LIST(ret+24(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	JMP ·testKeyInListGo(SB)

// func testHashInList(list *arrayList, h uint64) bool
TEXT ·testHashInList(SB), NOSPLIT, $0-17
	OPEN_LIST
	MOVQ h+8(FP), AX
	SPREAD
	IN_LIST(ret+16(FP))

inGo:
	JMP ·testHashInListPortable(SB)

#define AHEAD (const_fetchDistance*blockArray__size)

#define FETCH \
	ADDRESS(AHEAD); \
	PREFETCHT0 (BX)

#define FETCH_AND_PREPARE(VECTORS) \
	REMIX((AHEAD+blockArray_layout+layout_salt)(DI)); \
	FETCH;                                            \
	PREPARE(VECTORS)

// EACH_WAY has a loop for each screening. The flags are tested in this order so that a short list waits least.
#define EACH_WAY(VECTORS, SCREEN, near, far, seeds, nearSeeds, farSeeds, end) \
	TESTB $const_manySeeds, CX;                              \
	JNZ   seeds;                                             \
	PREPARE(VECTORS);                                        \
	TESTB $const_fetchAhead, CX;                             \
	JNZ   far;                                               \
	WALK(NOTHING, SCREEN, near, end);                        \
	JMP   end;                                               \
	WALK(FETCH, SCREEN, far, end);                           \
	JMP   end;                                               \
seeds:                                                           \
	TESTB $const_fetchAhead, CX;                             \
	JNZ   farSeeds;                                          \
	WALK(PREPARE(VECTORS), SCREEN, nearSeeds, end);          \
	JMP   end;                                               \
	WALK(FETCH_AND_PREPARE(VECTORS), SCREEN, farSeeds, end); \
end:

// func screenVector(first *blockArray, n int, h uint64, how screening) (offset uintptr)
TEXT ·screenVector(SB), NOSPLIT, $0-40
	MOVQ    first+0(FP), DI
	MOVQ    n+8(FP), R12
	IMULQ   $blockArray__size, R12
	ADDQ    DI, R12
	MOVL    $32, R8
	MOVQ    h+16(FP), AX
	SPREAD
	MOVQ    AX, SI
	MOVBLZX how+24(FP), CX
	TESTB   $const_avx512, PATH
	JZ      not512
	ONES_512
	EACH_WAY(VECTORS_512, SCREEN_512, near512, far512, seeds512, nearSeeds512, farSeeds512, done)
	SUBQ    first+0(FP), DI
	MOVQ    DI, offset+32(FP)
	RET

not512:
	EACH_WAY(VECTORS_256, SCREEN_256, near256, far256, seeds256, nearSeeds256, farSeeds256, done256)
	VZEROUPPER
	JMP done
