//go:build !purego

// The kernels for one key beside other writers. A locked instruction takes 3 to 7 ns, by
// the CPU, so these use as few as they can. Beside that AVX-512 would gain nothing.

#include "go_asm.h"
#include "textflag.h"
#include "kernel_amd64.h"
#include "kernel_xxh3_amd64.h"

#define PREFETCHW_BX  BYTE $0x0f; BYTE $0x0d; BYTE $0x0b
#define PREFETCHW_R12 BYTE $0x41; BYTE $0x0f; BYTE $0x0d; BYTE $0x0c; BYTE $0x24

// OR_WORDS ORs the mask on the stack into each word that the pattern has, whether or not it
// lacks a bit. No branch waits for the block, so the misses of several keys overlap.
#define OR_WORDS \
	MOVBLZX pattern_words(R13), CX; \
word:                                   \
	MOVQ    (SP)(DX*8), AX;         \
	LOCK;                           \
	ORQ     AX, (BX)(DX*8);         \
	INCL    DX;                     \
	ANDL    $7, DX;                 \
	DECL    CX;                     \
	JNZ     word

// SWAP_PAIRS sets two words with one instruction, and only where a bit is lacking.
// That takes half the time, but no miss overlaps with it.
#define SWAP_PAIRS \
	VPANDN    Y0, Y2, Y2;                                        \
	VPANDN    Y1, Y3, Y3;                                        \
	VPXOR     Y4, Y4, Y4;                                        \
	VPCMPEQQ  Y4, Y2, Y2;                                        \
	VPCMPEQQ  Y4, Y3, Y3;                                        \
	VMOVMSKPD Y2, R11;                                           \
	VMOVMSKPD Y3, AX;                                            \
	SHLL      $4, AX;                                            \
	ORL       AX, R11;                                           \
	RORXL     $1, R11, AX;                                       \
	ANDL      AX, R11;                                           \
	NOTL      R11;                                               \
	ANDL      $0x55, R11; /* the first word of each such pair */ \
	MOVQ      BX, R12;                                           \
pair:                                                                \
	BSFL      R11, R14;                                          \
	MOVQ      (R12)(R14*8), AX;                                  \
	MOVQ      8(R12)(R14*8), DX;                                 \
retry:                                                               \
	MOVQ      (SP)(R14*8), BX;                                   \
	MOVQ      8(SP)(R14*8), CX;                                  \
	ORQ       AX, BX;                                            \
	ORQ       DX, CX;                                            \
	LOCK;                                                        \
	CMPXCHG16B (R12)(R14*8);                                     \
	JNE       retry;                                             \
	LEAL      -1(R11), AX;                                       \
	ANDL      AX, R11;                                           \
	JNZ       pair

// LOOK is TEST_256, but leaves the block as it was read in Y2 and Y3.
#define LOOK \
	VMOVDQU (BX), Y2;   \
	VMOVDQU 32(BX), Y3; \
	VPANDN  Y0, Y2, Y4; \
	VPANDN  Y1, Y3, Y5; \
	VPOR    Y4, Y5, Y4; \
	VPTEST  Y4, Y4

#define ATOMIC_ADD(cached, present) \
	MOVQ    AX, SI;                  \
	MOVQ    SALT, R9;                \
	MOVQ    PATTERN, R13;            \
	MOVBLZX pattern_lines(R13), R10; \
	MOVB    $1, present;             \
	ONES_256;                        \
line:                                    \
	MOVQ    SI, AX;                  \
	XORQ    R9, AX;                  \
	LOCATE(BLOCKS, BASE);            \
	EITHER_256;                      \
	LOOK;                            \
	JZ      nextLine;                \
	PREFETCHW_BX;                    \
	MOVB    $0, present;             \
	VMOVDQU Y0, (SP);                \
	VMOVDQU Y1, 32(SP);              \
	CMPB    cached, $0;              \
	JNE     pairs;                   \
	OR_WORDS;                        \
	JMP     nextLine;                \
pairs:                                   \
	SWAP_PAIRS;                      \
nextLine:                                \
	ADDQ    saltStep<>(SB), R9;      \
	DECL    R10;                     \
	JNZ     line;                    \
	VZEROUPPER;                      \
	RET

// A holder in this code is done within the pauses, unless its own miss is slow.
#define PAUSES 16

// TRY_ADD serves filters of one line. The lock's word is twice its count, and 1 while
// it is held, so one plain addition counts the key and releases the lock.
#define TRY_ADD(result) \
	MOVQ  PATTERN, R13;              \
	CMPB  pattern_lines(R13), $1;    \
	JNE   leave;                     \
	XORQ  SALT, AX;                  \
	LOCATE(BLOCKS, BASE);            \
	ONES_256;                        \
	EITHER_256;                      \
	TEST_256;                        \
	JZ    present;                   \
	MOVQ  shards+8(FP), SI;          \
	MOVQ  BX, R12;                   \
	SUBQ  BASE, R12;                 \
	SHRQ  $6, R12;                   \
	IMULQ shardSet_scale(SI), R12;   \
	SHRQ  $32, R12;                  \
	IMULQ $const_cellBytes, R12;     \
	ADDQ  shardSet_cells(SI), R12;   \
	PREFETCHW_R12;                   \
	PREFETCHW_BX;                    \
	MOVL  $PAUSES, CX;               \
take:                                    \
	LOCK;                            \
	BTSQ  $0, (R12);                 \
	JCS   wait;                      \
	TEST_256;                        \
	JZ    lost;                      \
	SET_256;                         \
	INCQ  (R12);                     \
	VZEROUPPER;                      \
	MOVB  $const_wasAbsent, result;  \
	RET;                             \
lost:                                    \
	DECQ  (R12);                     \
present:                                 \
	VZEROUPPER;                      \
	MOVB  $const_wasPresent, result; \
	RET;                             \
wait:                                    \
	PAUSE;                           \
	DECL  CX;                        \
	JZ    busy;                      \
	TESTB $1, (R12);                 \
	JNZ   wait;                      \
	JMP   take;                      \
busy:                                    \
	VZEROUPPER;                      \
leave:                                   \
	MOVB  $const_notTried, result;   \
	RET

// func addKeyAtomicVector(a *blockArray, key *byte, n int, cached bool) (present bool)
TEXT ·addKeyAtomicVector(SB), NOSPLIT, $64-33
	MOVQ a+0(FP), DI
	MOVL $32, R8
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	ATOMIC_ADD(cached+24(FP), present+32(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, tooLong)

tooLong:
	UNDEF

// func addHashAtomicVector(a *blockArray, h uint64, cached bool) (present bool)
TEXT ·addHashAtomicVector(SB), NOSPLIT, $64-25
	MOVQ a+0(FP), DI
	MOVL $32, R8
	MOVQ h+8(FP), AX
	SPREAD
	ATOMIC_ADD(cached+16(FP), present+24(FP))

// func tryAddKey(a *blockArray, shards *shardSet, key *byte, n int) outcome
TEXT ·tryAddKey(SB), NOSPLIT, $0-33
	ENTER(leave)
	MOVQ key+16(FP), SI
	MOVQ n+24(FP), CX
	HASH

spread:
	TRY_ADD(ret+32(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, leave)

// func tryAddHash(a *blockArray, shards *shardSet, h uint64) outcome
TEXT ·tryAddHash(SB), NOSPLIT, $0-25
	ENTER(leave)
	MOVQ h+16(FP), AX
	SPREAD
	TRY_ADD(ret+24(FP))
