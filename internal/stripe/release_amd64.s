//go:build !purego && !race

#include "textflag.h"

// AX is the word, and BX its new value.
//
// func storeRelease(word *atomic.Uint64, value uint64)
TEXT ·storeRelease(SB), NOSPLIT, $0-16
	MOVQ word+0(FP), AX
	MOVQ value+8(FP), BX
	MOVQ BX, (AX)
	RET
