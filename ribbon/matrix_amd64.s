//go:build !purego

// The elimination of matrix.go, with AVX2 and AVX-512.
//
// A row has the highest bit of a pivot exactly if the xor of the two is less than the
// row. So no bit has to be found, and the reduced row is the lesser of the two.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"

DATA lanes<>+0(SB)/8, $0x0706050403020100
DATA lanes<>+8(SB)/8, $0x0f0e0d0c0b0a0908
GLOBL lanes<>(SB), RODATA|NOPTR, $16

// A macro that has labels defines them itself, and takes their names as its last arguments.

// With AVX-512, the whole matrix is in registers, 16 rows to each.
//
//	Z0 to Z3    the near halves, Z4 to Z7 the far ones, and Z8 to Z11 the fingerprints
//	Z12         the pivot's lane, in every lane
//	Z13 to Z15  the pivot's near half, far half and fingerprint
//	Z17         the lanes' numbers, and Z18 minus one

// CLEAR_OWN picks the pivot from its vector, and clears its bit from the other rows there.
#define CLEAR_OWN(near, far, prints) \
	VPERMD   near, Z12, Z13;         \
	VPERMD   far, Z12, Z14;          \
	VPERMD   prints, Z12, Z15;       \
	VPCMPD   $4, Z12, Z17, K2;       \
	VPXORD   Z13, near, Z16;         \
	VPCMPUD  $1, near, Z16, K2, K1;  \
	VPMINUD  Z16, near, K2, near;    \
	VPXORD   Z14, far, K1, far;      \
	VPXORD   Z15, prints, K1, prints

// CLEAR clears the pivot's bit from the rows of another vector.
#define CLEAR(near, far, prints) \
	VPXORD  Z13, near, Z16;    \
	VPCMPUD $1, near, Z16, K1; \
	VPMINUD Z16, near, near;   \
	VPXORD  Z14, far, K1, far; \
	VPXORD  Z15, prints, K1, prints

#define STEP0 CLEAR_OWN(Z0, Z4, Z8); CLEAR(Z1, Z5, Z9); CLEAR(Z2, Z6, Z10); CLEAR(Z3, Z7, Z11)
#define STEP1 CLEAR_OWN(Z1, Z5, Z9); CLEAR(Z0, Z4, Z8); CLEAR(Z2, Z6, Z10); CLEAR(Z3, Z7, Z11)
#define STEP2 CLEAR_OWN(Z2, Z6, Z10); CLEAR(Z0, Z4, Z8); CLEAR(Z1, Z5, Z9); CLEAR(Z3, Z7, Z11)
#define STEP3 CLEAR_OWN(Z3, Z7, Z11); CLEAR(Z0, Z4, Z8); CLEAR(Z1, Z5, Z9); CLEAR(Z2, Z6, Z10)

// EVERY_LANE takes each row of a vector as the pivot. One that is zero changes nothing.
#define EVERY_LANE(STEP, loop) \
	VPXORD Z12, Z12, Z12; \
	MOVL   $16, CX;       \
loop:                     \
	STEP;                 \
	VPSUBD Z18, Z12, Z12; \
	DECL   CX;            \
	JNZ    loop

// LIVE_LANES takes only those that are not zero. After 32 rows, few are.
#define LIVE_LANES(STEP, near, loop, done) \
	MOVL         $0xffff, BX;    \
loop:                            \
	VPTESTMD     near, near, K1; \
	KMOVW        K1, AX;         \
	ANDL         AX, BX;         \
	JZ           done;           \
	TZCNTL       BX, AX;         \
	BLSRL        BX, BX;         \
	VPBROADCASTD AX, Z12;        \
	STEP;                        \
	JMP          loop;           \
done:

// LOAD takes 16 bits from AX, and makes the near half of a row zero unless it has one.
#define LOAD(at, near, far, prints) \
	KMOVW       AX, K1;                            \
	SHRQ        $16, AX;                           \
	VMOVDQU32.Z (matrix_near+at)(DI), K1, near;    \
	VMOVDQU32   (matrix_far+at)(DI), far;          \
	VMOVDQU32   (matrix_prints+at)(DI), prints

#define STORE(at, near, far, prints) \
	VMOVDQU32 near, (matrix_near+at)(DI); \
	VMOVDQU32 far, (matrix_far+at)(DI);   \
	VMOVDQU32 prints, (matrix_prints+at)(DI)

// func reduceAVX512(m *matrix, rows int)
// DI is the matrix, and AX has a bit for each row. The vectors are as above.
TEXT ·reduceAVX512(SB), NOFRAME, $0-16
	MOVQ       m+0(FP), DI
	MOVQ       rows+8(FP), CX
	MOVQ       $-1, AX
	BZHIQ      CX, AX, AX
	LOAD(0, Z0, Z4, Z8)
	LOAD(64, Z1, Z5, Z9)
	LOAD(128, Z2, Z6, Z10)
	LOAD(192, Z3, Z7, Z11)
	VPMOVZXBD  lanes<>(SB), Z17
	VPTERNLOGD $0xff, Z18, Z18, Z18
	EVERY_LANE(STEP0, first)
	EVERY_LANE(STEP1, second)
	LIVE_LANES(STEP2, Z2, third, thirdDone)
	LIVE_LANES(STEP3, Z3, fourth, fourthDone)
	STORE(0, Z0, Z4, Z8)
	STORE(64, Z1, Z5, Z9)
	STORE(128, Z2, Z6, Z10)
	STORE(192, Z3, Z7, Z11)
	VZEROUPPER
	RET
	KEEP_STACK_CHECK

// func reduceAVX2(m *matrix, rows int)
//
//	DI        the matrix, and CX the number of rows
//	AX        the pivot's row, and BX the first of the eight rows in hand
//	Y0 to Y2  the pivot's near half, far half and fingerprint
//	Y3        the numbers of those eight rows less AX, and Y8 the same for the first eight
//	Y9        minus one, Y10 minus eight, and Y11 zero
TEXT ·reduceAVX2(SB), NOFRAME, $0-16
	MOVQ         m+0(FP), DI
	MOVQ         rows+8(FP), CX
	VPMOVZXBD    lanes<>(SB), Y8
	VPCMPEQD     Y9, Y9, Y9
	VPSLLD       $3, Y9, Y10     // -8
	VPXOR        Y11, Y11, Y11
	XORL         AX, AX
	JMP          check

pivot:
	CMPL         matrix_near(DI)(AX*4), $0
	JEQ          next
	VPBROADCASTD matrix_near(DI)(AX*4), Y0
	VPBROADCASTD matrix_far(DI)(AX*4), Y1
	VPBROADCASTD matrix_prints(DI)(AX*4), Y2
	VMOVDQA      Y8, Y3
	XORL         BX, BX

eight:
	VMOVDQU  matrix_near(DI)(BX*4), Y4
	VPCMPEQD Y3, Y11, Y6
	VPANDN   Y0, Y6, Y6                       // the pivot leaves itself alone
	VPXOR    Y6, Y4, Y5
	VPMINUD  Y5, Y4, Y5
	VMOVDQU  Y5, matrix_near(DI)(BX*4)
	VPCMPEQD Y5, Y4, Y4                       // the rows that stay
	VPANDN   Y1, Y4, Y5
	VPXOR    matrix_far(DI)(BX*4), Y5, Y5
	VMOVDQU  Y5, matrix_far(DI)(BX*4)
	VPANDN   Y2, Y4, Y5
	VPXOR    matrix_prints(DI)(BX*4), Y5, Y5
	VMOVDQU  Y5, matrix_prints(DI)(BX*4)
	VPSUBD   Y10, Y3, Y3
	ADDQ     $8, BX
	CMPQ     BX, CX
	JCS      eight

next:
	VPADDD Y9, Y8, Y8
	INCQ   AX

check:
	CMPQ AX, CX
	JCS  pivot
	VZEROUPPER
	RET
	KEEP_STACK_CHECK

// SOLVE_EIGHT shifts the bits of eight slots into AX. Y0 is the next group's column, and
// Y1 the shift that moves the column's bit of a fingerprint to the top. The parity is
// found as in a probe.
#define SOLVE_EIGHT(at) \
	VPAND     (pivots_far+at)(DX), Y0, Y2;    \
	VPADDD    Y2, Y2, Y3;                     \
	VPXOR     Y3, Y2, Y2;                     \
	VPSLLD    $2, Y2, Y3;                     \
	VPXOR     Y3, Y2, Y2;                     \
	VPAND     Y8, Y2, Y2;                     \
	VPMULLD   Y9, Y2, Y2;                     \
	VMOVDQU   (pivots_prints+at)(DX), Y3;     \
	VPSLLVD   Y1, Y3, Y3;                     \
	VPXOR     Y3, Y2, Y2;                     \
	VMOVMSKPS Y2, BX;                         \
	SHLL      $8, AX;                         \
	ORL       BX, AX

// func solveAVX2(words, next *uint32, columns int, p *pivots)
//
//	DI      the words, SI those of the next group, and DX the pivots
//	CX      the columns that are left, from the last one down
//	AX      the word that is being made
//	Y0, Y1  as in SOLVE_EIGHT
//	Y8, Y9  the top and the bottom bit of each nibble, and Y10 minus one
TEXT ·solveAVX2(SB), NOFRAME, $0-32
	MOVQ         words+0(FP), DI
	MOVQ         next+8(FP), SI
	MOVQ         columns+16(FP), CX
	MOVQ         p+24(FP), DX
	MOVL         $0x11111111, AX
	VMOVD        AX, X9
	VPBROADCASTD X9, Y9
	VPSLLD       $3, Y9, Y8
	VPCMPEQD     Y10, Y10, Y10
	VPXOR        Y1, Y1, Y1

column:
	VPBROADCASTD -4(SI)(CX*4), Y0
	XORL         AX, AX
	SOLVE_EIGHT(96)
	SOLVE_EIGHT(64)
	SOLVE_EIGHT(32)
	SOLVE_EIGHT(0)
	MOVL         AX, -4(DI)(CX*4)
	VPSUBD       Y10, Y1, Y1
	DECQ         CX
	JNZ          column
	VZEROUPPER
	RET
	KEEP_STACK_CHECK
