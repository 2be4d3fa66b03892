//go:build !purego

// The kernels for one key in many arrays. Arrays of one seed share the remix and the
// bits of the first probe: only the block and the length of the run differ. So each
// array gets that one probe, and only where it passes is the whole pattern tested.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"
#include "walk_amd64.h"

// Registers, in every routine here:
//
//	DI   the array in hand         R12  the end of the arrays
//	SI   the key, then its spread  DX   x, which selects the block
//	BX   the block                 R11  the start of the run
//	R8   the number 32             R14  the list as it was loaded
//	CX   in firstCandidateVector, the flags
//	Y0 and Y1, or Z16              the first probe

// CONFIRMED expects the labels yes and refuted.
#define CONFIRMED \
	JZ  yes; \
	JMP refuted

// IN_LIST needs the list in R14 and its first array in DI.
#define IN_LIST(result) \
	MOVQ  AX, SI;                                    \
start:                                                   \
	IMUL3Q $Array__size, 8(R14), R12;                \
	ADDQ  DI, R12;                                   \
resume:                                                  \
	TESTB $const_AVX512, DISPATCH_BYTE;              \
	JZ    not512;                                    \
	ONES_512;                                        \
	PREPARE(VECTORS_512);                            \
	WALK(NOTHING, FIRST_PROBE_512, walk512, hit);    \
no:                                                      \
	MOVQ  list+0(FP), AX;                            \
	CMPQ  R14, (AX);                                 \
	JNE   replaced;                                  \
	MOVB  $0, result;                                \
	RET;                                             \
not512:                                                  \
	PREPARE(VECTORS_256);                            \
	WALK(NOTHING, FIRST_PROBE_256, walk256, hit256); \
	VZEROUPPER;                                      \
	JMP   no;                                        \
hit256:                                                  \
	VZEROUPPER;                                      \
hit:                                                     \
	TESTB $const_generalPattern, DISPATCH_BYTE;      \
	JNZ   confirm;                                   \
yes:                                                     \
	MOVB  $1, result;                                \
	RET;                                             \
replaced:                                                \
	MOVQ  (AX), R14;                                 \
	MOVQ  (R14), DI;                                 \
	JMP   start;                                     \
refuted:                                                 \
	ADDQ  $Array__size, DI;                          \
	CMPQ  DI, R12;                                   \
	JB    resume;                                    \
	JMP   no;                                        \
confirm:                                                 \
	MOVQ  SALT, R9;                                  \
	MOVQ  PATTERN, R13;                              \
	TESTB $const_AVX512, DISPATCH_BYTE;              \
	JZ    confirm256;                                \
	ALL_LINES_512(BLOCKS, BASE, TEST_RUN, TEST_512, STOP_IF_ABSENT, CONFIRMED); \
confirm256:                                              \
	ALL_LINES_256(BLOCKS, BASE, TEST_256, STOP_IF_ABSENT, CONFIRMED)

// OPEN_LIST fills R14, DI and R8, or jumps to the label inGo.
#define OPEN_LIST \
	MOVQ  list+0(FP), AX;                            \
	TESTQ AX, AX;                                    \
	JZ    inGo;                                      \
	MOVQ  (AX), R14;                                 \
	TESTQ R14, R14;                                  \
	JZ    inGo;                                      \
	MOVQ  (R14), DI;                                 \
	TESTB $(const_AVX2|const_AVX512), DISPATCH_BYTE; \
	JZ    inGo;                                      \
	MOVL  $32, R8

// func TestKeyInList(list *ArrayList, key *byte, n int) bool
TEXT ·TestKeyInList(SB), NOFRAME, $0-25
	OPEN_LIST
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	IN_LIST(ret+24(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	JMP ·testKeyInListGo(SB)
	KEEP_STACK_CHECK

// func TestHashInList(list *ArrayList, h uint64) bool
TEXT ·TestHashInList(SB), NOFRAME, $0-17
	OPEN_LIST
	MOVQ h+8(FP), AX
	SPREAD
	IN_LIST(ret+16(FP))

inGo:
	JMP ·testHashInListPortable(SB)
	KEEP_STACK_CHECK

#define AHEAD (const_FetchDistance*Array__size)

#define FETCH \
	ADDRESS(AHEAD); \
	PREFETCHT0 (BX)

#define FETCH_AND_PREPARE(VECTORS) \
	REMIX((AHEAD+Array_Layout+Layout_Salt)(DI)); \
	FETCH;                                       \
	PREPARE(VECTORS)

// EACH_WAY has a loop for each set of flags. The flags are tested in this order so that a short list waits least.
#define EACH_WAY(VECTORS, FIRST_PROBE, near, far, seeds, nearSeeds, farSeeds, end) \
	TESTB $const_ManySeeds, CX;                                   \
	JNZ   seeds;                                                  \
	PREPARE(VECTORS);                                             \
	TESTB $const_FetchAhead, CX;                                  \
	JNZ   far;                                                    \
	WALK(NOTHING, FIRST_PROBE, near, end);                        \
	JMP   end;                                                    \
	WALK(FETCH, FIRST_PROBE, far, end);                           \
	JMP   end;                                                    \
seeds:                                                                \
	TESTB $const_FetchAhead, CX;                                  \
	JNZ   farSeeds;                                               \
	WALK(PREPARE(VECTORS), FIRST_PROBE, nearSeeds, end);          \
	JMP   end;                                                    \
	WALK(FETCH_AND_PREPARE(VECTORS), FIRST_PROBE, farSeeds, end); \
end:

// func firstCandidateVector(first *Array, n int, h uint64, flags SearchFlags) (offset uintptr)
TEXT ·firstCandidateVector(SB), NOFRAME, $0-40
	MOVQ    first+0(FP), DI
	MOVQ    n+8(FP), R12
	IMULQ   $Array__size, R12
	ADDQ    DI, R12
	MOVL    $32, R8
	MOVQ    h+16(FP), AX
	SPREAD
	MOVQ    AX, SI
	MOVBLZX flags+24(FP), CX
	TESTB   $const_AVX512, DISPATCH_BYTE
	JZ      not512
	ONES_512
	EACH_WAY(VECTORS_512, FIRST_PROBE_512, near512, far512, seeds512, nearSeeds512, farSeeds512, done)
	SUBQ    first+0(FP), DI
	MOVQ    DI, offset+32(FP)
	RET

not512:
	EACH_WAY(VECTORS_256, FIRST_PROBE_256, near256, far256, seeds256, nearSeeds256, farSeeds256, done256)
	VZEROUPPER
	JMP done
	KEEP_STACK_CHECK
