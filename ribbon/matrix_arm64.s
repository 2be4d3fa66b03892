//go:build !purego

// The elimination of matrix.go, with NEON.

#include "go_asm.h"
#include "preempt_arm64.h"

// CLEAR xors one part of the pivot into those of eight rows that V4 and V5 select.
#define CLEAR(at, pivot) \
	FLDPQ at(R7), (F6, F7);         \
	VAND  V4.B16, pivot, V16.B16;   \
	VAND  V5.B16, pivot, V17.B16;   \
	VEOR  V16.B16, V6.B16, V6.B16;  \
	VEOR  V17.B16, V7.B16, V7.B16;  \
	FSTPQ (F6, F7), at(R7)

// func reduceNEON(m *matrix, rows int)
// R2 is the pivot's row, and R1 the end of the rows. The pivot is in R3 to R5 and in
// V0 to V2, and its highest bit is in V3.
TEXT ·reduceNEON(SB), 0, $0-16
	MOVD m+0(FP), R0
	MOVD rows+8(FP), R1
	ADD  R1<<2, R0, R1
	MOVD R0, R2
	MOVD $0x80000000, R8
	B    check

pivot:
	MOVWU matrix_near(R2), R3
	CBZ   R3, next
	MOVWU matrix_far(R2), R4
	MOVWU matrix_prints(R2), R5
	CLZW  R3, R6
	LSR   R6, R8, R6
	VDUP  R3, V0.S4
	VDUP  R4, V1.S4
	VDUP  R5, V2.S4
	VDUP  R6, V3.S4
	MOVD  R0, R7

eight:
	FLDPQ  matrix_near(R7), (F4, F5)
	VCMTST V3.S4, V4.S4, V4.S4
	VCMTST V3.S4, V5.S4, V5.S4
	CLEAR(matrix_near, V0.B16)
	CLEAR(matrix_far, V1.B16)
	CLEAR(matrix_prints, V2.B16)
	ADD    $32, R7
	CMP    R1, R7
	BLO    eight

	// The pivot has cleared itself too.
	MOVW R3, matrix_near(R2)
	MOVW R4, matrix_far(R2)
	MOVW R5, matrix_prints(R2)

next:
	ADD $4, R2

check:
	CMP R1, R2
	BLO pivot
	RET
	KEEP_STACK_CHECK
