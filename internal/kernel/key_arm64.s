//go:build !purego

// The single-key kernel.

#include "go_asm.h"
#include "textflag.h"
#include "layout_arm64.h"

// R6 is the hash, R7 counts the lines down, and R8 is 1 while all have had their bits.
//
// func probeKeyNEON(a *Array, o Op, h uint64) bool
TEXT ·probeKeyNEON(SB), NOSPLIT, $0-25
	MOVD  a+0(FP), R0
	MOVBU o+8(FP), R1                         // opTest is 0
	MOVD  h+16(FP), R6
	MOVD  (Array_Layout+Layout_Salt)(R0), R2
	LINES(R7)
	MOVD  $1, R8
	CONSTANTS

line:
	MOVD R6, R3
	PROBE_LINE
	AND  R3, R8, R8
	SUB  $1, R7, R7
	CBZ  R7, done
	MOVD $const_SaltStep, R4
	ADD  R4, R2, R2
	ORR  R1, R8, R4          // a lookup stops at the first line that says no
	CBNZ R4, line

done:
	MOVB R8, ret+24(FP)
	RET
