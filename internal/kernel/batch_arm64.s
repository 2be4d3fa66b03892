//go:build !purego

// The batch kernel.

#include "go_asm.h"
#include "textflag.h"
#include "layout_arm64.h"

#define AHEAD 32 // keys between the prefetch of a block and its probe

#define FETCH_NEXT \
	MOVD.P 8(R21), R3; \
	LOCATE;            \
	PRFM   (R5), PLDL1KEEP

// R6 is the next hash to probe, R21 the next to prefetch, and R7 their end. R8 walks the answers, and R9 counts the hits.
//
// func probeChunkNEON(a *Array, o Op, salt uint64, hashes []uint64, found *bool) (hits int)
TEXT ·probeChunkNEON(SB), NOSPLIT, $0-64
	MOVD  a+0(FP), R0
	MOVBU o+8(FP), R1
	MOVD  salt+16(FP), R2
	MOVD  hashes_base+24(FP), R6 // the next hash to probe
	MOVD  hashes_len+32(FP), R7
	MOVD  found+48(FP), R8
	MOVD  ZR, R9                 // hits
	MOVD  R6, R21                // the next hash to fetch
	ADD   R7<<3, R6, R7          // the end
	ADD   $(8*AHEAD), R6, R22    // the end of the first fetches
	CMP   $const_OpPrefetch, R1
	CSEL  EQ, R7, R22, R22
	CMP   R7, R22
	CSEL  HI, R7, R22, R22
	CONSTANTS

warm:
	FETCH_NEXT
	CMP R22, R21
	BLO warm
	CMP $const_OpPrefetch, R1
	BEQ done

key:
	CMP R7, R21
	BHS fetched
	FETCH_NEXT

fetched:
	MOVD.P 8(R6), R3
	PROBE_LINE
	CBZ    R8, next
	MOVB.P R3, 1(R8)
	ADD    R3, R9, R9

next:
	CMP R7, R6
	BLO key

done:
	MOVD R9, hits+56(FP)
	RET
