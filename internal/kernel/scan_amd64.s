//go:build !purego

// The kernels that pass over whole filters. Each takes at least one block.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"

// DI walks dst and SI src, and CX counts the blocks down.
//
// func orBlocksAVX2(dst *Block, src []Block)
TEXT ·orBlocksAVX2(SB), NOFRAME, $0-32
	MOVQ dst+0(FP), DI
	MOVQ src_base+8(FP), SI
	MOVQ src_len+16(FP), CX

loop:
	VMOVDQU (SI), Y0
	VMOVDQU 32(SI), Y1
	VPOR    (DI), Y0, Y0
	VPOR    32(DI), Y1, Y1
	VMOVDQU Y0, (DI)
	VMOVDQU Y1, 32(DI)
	ADDQ    $64, SI
	ADDQ    $64, DI
	DECQ    CX
	JNZ     loop
	VZEROUPPER
	RET
	KEEP_STACK_CHECK

// The number of ones in each nibble.
DATA nibbleOnes<>+0(SB)/8, $0x0302020102010100
DATA nibbleOnes<>+8(SB)/8, $0x0403030203020201
GLOBL nibbleOnes<>(SB), RODATA|NOPTR, $16

#define BYTES_TO_LANES(bytes, x, y) \
	MOVQ      $bytes, AX; \
	VMOVQ     AX, x;      \
	VPMOVZXBD x, y

// COUNT_ONES replaces each word of y with the number of its ones.
#define COUNT_ONES(y) \
	VPSRLW  $4, y, Y2;  \
	VPAND   Y8, y, y;   \
	VPAND   Y8, Y2, Y2; \
	VPSHUFB y, Y7, y;   \
	VPSHUFB Y2, Y7, Y2; \
	VPADDB  Y2, y, y;   \
	VPSADBW Y9, y, y

// SI walks the span, and CX counts its blocks down. Y0 has the ones of each word of a block, Y1
// their products, for which AX counts k down, and Y12 and Y13 the sums of both.
//
// func measureBlocksAVX2(sums *BlockSums, span []Block, k int)
TEXT ·measureBlocksAVX2(SB), NOFRAME, $0-40
	MOVQ sums+0(FP), DI
	MOVQ span_base+8(FP), SI
	MOVQ span_len+16(FP), CX
	MOVQ k+32(FP), DX

	VBROADCASTI128 nibbleOnes<>(SB), Y7
	MOVQ           $0x0f, AX
	VMOVQ          AX, X8
	VPBROADCASTB   X8, Y8
	VPXOR          Y9, Y9, Y9
	BYTES_TO_LANES(0x0705030106040200, X10, Y10) // undoes the interleaving below
	BYTES_TO_LANES(0x0007060504030201, X11, Y11) // gives each lane the next one
	VPXOR          Y12, Y12, Y12                 // ones
	VPXOR          Y13, Y13, Y13                 // products

block:
	PREFETCHT0 2048(SI)
	VMOVDQU    (SI), Y0
	VMOVDQU    32(SI), Y1
	COUNT_ONES(Y0)
	COUNT_ONES(Y1)
	VPSLLQ     $32, Y1, Y1
	VPOR       Y1, Y0, Y0
	VPERMD     Y0, Y10, Y0
	VPADDD     Y0, Y12, Y12
	VCVTDQ2PS  Y0, Y0
	VMOVAPS    Y0, Y1
	MOVQ       DX, AX
	DECQ       AX
	JZ         next

run:
	VPERMPS Y0, Y11, Y0
	VMULPS  Y0, Y1, Y1
	DECQ    AX
	JNZ     run

next:
	VADDPS Y1, Y13, Y13
	ADDQ   $64, SI
	DECQ   CX
	JNZ    block

	VMOVDQU Y12, BlockSums_Ones(DI)
	VMOVUPS Y13, BlockSums_Products(DI)
	VZEROUPPER
	RET
	KEEP_STACK_CHECK
