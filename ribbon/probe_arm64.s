//go:build !purego

// Lookups with NEON: layout.go for one key, and for a chunk of keys.
//
// R0 is the table. R10 is the key, as a hash and then as its remix, R11 the border
// between its two groups, and R12 its columns. R13 to R17 are scratch.

#include "go_asm.h"
#include "textflag.h"

// CONSTANTS fills R1 to R9, R19 and R20. R20 is the columns of the widest group.
#define CONSTANTS \
	MOVD  header_seed(R0), R1;      \
	MOVD  table_body(R0), R2;       \
	MOVD  table_marks(R0), R3;      \
	MOVBU header_columns(R0), R4;   \
	MOVWU header_wide(R0), R5;      \
	MOVD  $const_mixPosition, R6;   \
	MOVD  $const_mixRow, R7;        \
	MOVD  $const_mixPrint, R8;      \
	MOVD  $·bumpedBy(SB), R9;       \
	MOVD  $0x0102040810204080, R19; \
	CMP   $0, R5;                   \
	CINC  NE, R4, R20

// LOCATE keeps the layer in R13 and its first position in R14. A key that no layer
// takes gets no columns, so none can differ, and a border before which all is readable.
#define LOCATE \
	MOVD  ZR, R13;                 \
	MOVD  ZR, R14;                 \
layer:                             \
	ADD   R13<<2, R0, R15;         \
	MOVWU header_groups(R15), R15; \
	SUBS  $1, R15, R16;            \
	BLS   noLayer;                 \
	EOR   R1, R10;                 \
	MUL   R1, R10;                 \
	REV   R10, R10;                \
	MUL   R6, R10;                 \
	LSL   $5, R16;                 \
	UMULH R10, R16, R16;           \
	ADD   R14, R16;                \
	LSR   $8, R16, R11;            \
	MOVBU (R3)(R11), R11;          \
	LSR   $5, R16, R12;            \
	AND   $6, R12, R17;            \
	LSR   R17, R11;                \
	AND   $3, R11;                 \
	MOVBU (R9)(R11), R11;          \
	AND   $63, R16;                \
	CMP   R11, R16;                \
	BHS   taken;                   \
	ADD   R15<<5, R14;             \
	ADD   $1, R13;                 \
	CMP   $const_maxLayers, R13;   \
	BLO   layer;                   \
noLayer:                           \
	MOVD  R3, R11;                 \
	MOVD  ZR, R12;                 \
	B     located;                 \
taken:                             \
	ADD   $1, R12, R13;            \
	CMP   R5, R13;                 \
	CINC  LO, R4, R12;             \
	CSEL  LO, R13, R5, R14;        \
	MADD  R4, R14, R13, R13;       \
	ADD   R13<<2, R2, R11;         \
located:

// PROBE sets R10 to the answer. Two pairwise sums leave each column's count of bits in
// a byte, and a product with R19 gathers the lowest bits of those.
#define PROBE \
	MUL   R7, R10;                       \
	VDUP  R10, V0.S4;                    \
	LSR   $32, R10, R13;                 \
	VDUP  R13, V1.S4;                    \
	MUL   R8, R10;                       \
	MOVD  ZR, R14;                       \
eight:                                   \
	SUB   $32, R11;                      \
	ADD   R12<<2, R11, R13;              \
	VLD1  (R11), [V2.B16, V3.B16];       \
	VLD1  (R13), [V4.B16, V5.B16];       \
	VAND  V0.B16, V2.B16, V2.B16;        \
	VAND  V0.B16, V3.B16, V3.B16;        \
	VAND  V1.B16, V4.B16, V4.B16;        \
	VAND  V1.B16, V5.B16, V5.B16;        \
	VEOR  V4.B16, V2.B16, V2.B16;        \
	VEOR  V5.B16, V3.B16, V3.B16;        \
	VCNT  V2.B16, V2.B16;                \
	VCNT  V3.B16, V3.B16;                \
	VADDP V3.B16, V2.B16, V2.B16;        \
	VADDP V2.B16, V2.B16, V2.B16;        \
	FMOVD F2, R13;                       \
	AND   $0x0101010101010101, R13;      \
	MUL   R19, R13;                      \
	AND   $0xff00000000000000, R13;      \
	LSR   R14, R13;                      \
	EOR   R13, R10;                      \
	ADD   $8, R14;                       \
	CMP   R20, R14;                      \
	BLO   eight;                         \
	LSR   $32, R10;                      \
	LSL   R12, R10;                      \
	TST   $0xffffffff00000000, R10;      \
	CSET  EQ, R10

// func testHashNEON(t *table, h uint64) bool
TEXT ·testHashNEON(SB), NOSPLIT, $0-17
	MOVD t+0(FP), R0
	MOVD h+8(FP), R10
	CONSTANTS
	LOCATE
	PROBE
	MOVB R10, ret+16(FP)
	RET

#define AHEAD 32 // keys between the prefetch of two groups and their probe

// FETCH starts to load the groups of the located key at R24, and steps on. The filter's
// widest groups reach R20 words to either side of the border.
#define FETCH(again) \
	MOVD.P 24(R24), R13;     \
	ADD    R20<<2, R13, R14; \
	SUB    R20<<2, R13, R13; \
	SUB    $1, R14;          \
again:                       \
	PRFM   (R13), PLDL1KEEP; \
	ADD    $64, R13;         \
	CMP    R14, R13;         \
	BLO    again;            \
	PRFM   (R14), PLDL1KEEP

// func testChunkNEON(t *table, hashes []uint64, found *bool) (hits int)
// It locates all keys first, and notes the border, the remix and the columns of each on the stack.
TEXT ·testChunkNEON(SB), 0, $6144-48
	MOVD t+0(FP), R0
	MOVD hashes_base+8(FP), R21
	MOVD hashes_len+16(FP), R22
	MOVD $notes-6144(SP), R23   // the next to probe
	MOVD R23, R24               // the next to fetch
	MOVD R23, R25               // the end
	CONSTANTS

note:
	MOVD.P 8(R21), R10
	LOCATE
	STP    (R10, R12), 8(R25)
	MOVD.P R11, 24(R25)
	SUB    $1, R22
	CBNZ   R22, note

	MOVD found+32(FP), R21
	ADD  $(24*AHEAD), R23, R26
	CMP  R25, R26
	CSEL HI, R25, R26, R26

warm:
	FETCH(warmMore)
	CMP R26, R24
	BLO warm

key:
	CMP R25, R24
	BHS fetched
	FETCH(fetchMore)

fetched:
	LDP    8(R23), (R10, R12)
	MOVD.P 24(R23), R11
	PROBE
	MOVB.P R10, 1(R21)
	ADD    R10, R22
	CMP    R25, R23
	BLO    key

	MOVD R22, hits+40(FP)
	RET
