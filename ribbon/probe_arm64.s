//go:build !purego

// Lookups with NEON: layout.go for one key, for one key with the checks of the header, and for a
// chunk of keys. A key's border is the address at which its own group ends and the next begins.
//
// Registers, in every routine here:
//
//	R0   a header, in a table or in the stored bytes
//	R1   the key, its hash, its remix, and then its fingerprint
//	R2   the key's length, and then its columns
//	R3   the table of constants        R10  the body, and R11 the marks
//	R5   the key's border              R12  the seed, and R13 the positions of the first layer
//	R4   the columns that differ       R14  the columns of a narrow group, and R15 the number of wide ones
//	R6 to R9  scratch                  R16  the columns of the widest group, and R17 bumpedBy
//	R19  mixPosition, R20 mixRow, R21 mixPrint, and R22 the multiplier that gathers parities

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"

// An immediate of 64 bits takes four instructions, and one load fetches two from this table.
DATA constants<>+0(SB)/8, $const_mixPosition
DATA constants<>+8(SB)/8, $const_mixRow
DATA constants<>+16(SB)/8, $const_mixPrint
DATA constants<>+24(SB)/8, $0x0102040810204080

#include "xxh3_arm64.h" // which ends the table

#define CONSTANTS \
	MOVD $constants<>(SB), R3; \
	LDP  (R3), (R19, R20);     \
	LDP  16(R3), (R21, R22)

#define OPEN_TABLE \
	CONSTANTS;                                               \
	LDP (table_shortcuts+shortcuts_body)(R0), (R10, R11);    \
	LDP (table_shortcuts+shortcuts_seed)(R0), (R12, R13);    \
	LDP (table_shortcuts+shortcuts_columns)(R0), (R14, R15); \
	LDP (table_shortcuts+shortcuts_widest)(R0), (R16, R17)

// ENTER expects the label inGo, for a table that is nil or has no vector kernel, or to be preempted.
#define ENTER \
	STACK_CHECK(inGo);          \
	CBZ   R0, inGo;             \
	MOVBU table_kernel(R0), R4; \
	CMP   $const_neon, R4;      \
	BNE   inGo;                 \
	OPEN_TABLE

// POSITION remixes the key, and leaves its position within a layer in R6.
#define POSITION(positions) \
	EOR   R12, R1; \
	MUL   R12, R1; \
	REV   R1, R1;  \
	MUL   R19, R1; \
	UMULH positions, R1, R6

// IF_BUMPED turns the position in R6 into the group in R5, and jumps to target if the key is bumped.
#define IF_BUMPED(target) \
	LSR   $8, R6, R4;     \
	MOVBU (R11)(R4), R4;  \
	LSR   $5, R6, R5;     \
	AND   $6, R5, R7;     \
	LSR   R7, R4;         \
	UBFIZ $3, R4, $2, R4; \
	LSR   R4, R17, R4;    \
	AND   $63, R6;        \
	CMP   R4.UXTB, R6;    \
	BLO   target

// LOCATE finds the key's border and its columns. It defines the label taken, and
// expects bumped from LATER_LAYERS, which a routine places out of the way.
#define LOCATE \
	POSITION(R13);         \
	IF_BUMPED(bumped);     \
taken:                         \
	ADD  $1, R5;           \
	CMP  R15, R5;          \
	CINC LO, R14, R2;      \
	CSEL LO, R5, R15, R6;  \
	MADD R14, R6, R5, R5;  \
	ADD  R5<<2, R10, R5

// LATER_LAYERS keeps in R8 the offset of the layer's size, and in R9 its first position. It
// expects the label maybe, for a key that no layer takes.
#define LATER_LAYERS \
bumped:                               \
	MOVD  $header_groups, R8;     \
	MOVD  ZR, R9;                 \
nextLayer:                            \
	MOVWU (R0)(R8), R4;           \
	ADD   R4<<5, R9;              \
	ADD   $4, R8;                 \
	CMP   $(header_groups+4*const_maxLayers), R8; \
	BEQ   maybe;                  \
	MOVWU (R0)(R8), R4;           \
	SUBS  $1, R4;                 \
	BLS   maybe;                  \
	LSL   $5, R4;                 \
	POSITION(R4);                 \
	ADD   R9, R6;                 \
	IF_BUMPED(nextLayer);         \
	B     taken

// COMPARE tests the columns, eight at a time, against the fingerprint. Two pairwise sums leave each
// column's count of bits in a byte, and a product gathers the lowest bits of those. It stops at the first
// eight that differ, so an absent key costs the same at any rate. Whether there are more is decided by
// the filter first, which is predictable. It defines the labels eight and compared, and expects more.
#define COMPARE \
	MUL   R20, R1;                 \
	FMOVD R1, F1;                  \
	VDUP  V1.S[0], V0.S4;          \
	VDUP  V1.S[1], V1.S4;          \
	MUL   R21, R1;                 \
	ADD   R2<<2, R5, R6;           \
eight:                                 \
	FLDPQ -32(R5), (F2, F3);       \
	FLDPQ -32(R6), (F4, F5);       \
	VAND  V0.B16, V2.B16, V2.B16;  \
	VAND  V0.B16, V3.B16, V3.B16;  \
	VAND  V1.B16, V4.B16, V4.B16;  \
	VAND  V1.B16, V5.B16, V5.B16;  \
	VEOR  V4.B16, V2.B16, V2.B16;  \
	VEOR  V5.B16, V3.B16, V3.B16;  \
	VCNT  V2.B16, V2.B16;          \
	VCNT  V3.B16, V3.B16;          \
	VADDP V3.B16, V2.B16, V2.B16;  \
	VADDP V2.B16, V2.B16, V2.B16;  \
	FMOVD F2, R4;                  \
	AND   $0x0101010101010101, R4; \
	MUL   R22, R4;                 \
	EOR   R1, R4;                  \
	LSR   $56, R4;                 \
	LSL   R2, R4;                  \
	LSR   $8, R4;                  \
	CMP   $8, R16;                 \
	BHI   more;                    \
compared:                              \
	CMP   $0, R4;                  \
	CSET  EQ, R4

// FURTHER_COLUMNS is the label more of COMPARE.
#define FURTHER_COLUMNS \
more:                      \
	CBNZ R4, compared; \
	SUBS $8, R2;       \
	BLE  compared;     \
	SUB  $32, R5;      \
	SUB  $32, R6;      \
	LSL  $8, R1;       \
	B    eight

// ANSWER is the rest of a routine for one key, once it has the hash.
#define ANSWER(result) \
	LOCATE;          \
	COMPARE;         \
	MOVB R4, result; \
	RET;             \
	FURTHER_COLUMNS; \
	LATER_LAYERS;    \
maybe:                   \
	MOVD $1, R4;     \
	MOVB R4, result; \
	RET

// func testHash(t *table, h uint64) bool
TEXT ·testHash(SB), NOSPLIT, $0-17
	LDP t+0(FP), (R0, R1)
	ENTER
	ANSWER(ret+16(FP))

inGo:
	JMP ·testHashPortable(SB)

// func testKey(t *table, key *byte, n int) bool
TEXT ·testKey(SB), NOSPLIT, $0-25
	LDP  t+0(FP), (R0, R1)
	MOVD n+16(FP), R2
	CMP  $LONGEST_KEY, R2
	BHI  inGo
	ENTER
	HASH
	ANSWER(ret+24(FP))
	HASH_REST(inGo)

inGo:
	JMP ·testKeyGo(SB)

// SUM_PAIR loads two words of the header, and adds them to the CRC in R9.
#define SUM_PAIR(at, first, second) \
	LDP     at(R0), (first, second); \
	CRC32CX first, R9;               \
	CRC32CX second, R9

// mayContainHash only accepts. Go checks again whatever it is not sure of, and reads a list.
// Until the header is checked, R2 is the length of the body, R6 all groups and R7 all words.
//
// func mayContainHash(start *byte, size int, h uint64) bool
TEXT ·mayContainHash(SB), NOSPLIT, $0-25
	STACK_CHECK(inGo)
	LDP   start+0(FP), (R0, R2)
	MOVD  h+16(FP), R1
	MOVBU ·bestKernel(SB), R4
	MOVBU ·hasCRC32(SB), R5
	CBZ   R5, inGo
	CMP   $const_neon, R4
	BNE   inGo
	SUBS  $const_frameBytes, R2
	BLT   inGo
	MOVW  $-1, R9
	SUM_PAIR(0, R4, R5)                // the lead and the keys
	SUM_PAIR(header_seed, R12, R8)     // and the rate
	SUM_PAIR(header_groups, R13, R7)
	SUM_PAIR(header_wide, R15, R6)     // with the columns
	MOVD  $const_ribbonLead, R10
	MOVW  $const_crcRegister, R11
	CMP   R10, R4
	CCMPW EQ, R11, R9, $0
	BNE   inGo
	MOVD  $const_rateOne, R10
	CMP   $const_maxListed, R5
	CCMP  HI, R8, R10, $2              // as if the rate were too high
	BHI   inGo

	LSR   $32, R13, R6
	ADD   R13.UXTW, R6
	ADD   R7>>32, R6
	ADD   R7.UXTW, R6
	SUBSW $1, R13
	BLS   inGo
	LSL   $5, R13
	UBFX  $32, R15, $8, R14
	MOVWU R15, R15
	CMP   $const_maxColumns, R14
	CCMP  LO, R15, R6, $2               // as if too many groups were wide
	BHI   inGo
	MADD  R14, R15, R6, R7
	ADD   $7, R6
	LSR   $3, R6
	ADD   R7<<2, R6
	CMP   R2, R6
	BNE   inGo

	ADD   $const_headerBytes, R0, R10
	ADD   R7<<2, R10, R11
	CMP   $0, R15
	CINC  NE, R14, R16
	MOVD  $·bumpedBy(SB), R17
	MOVWU (R17), R17
	CONSTANTS
	ANSWER(ret+24(FP))

inGo:
	JMP ·mayContainHashGo(SB)

#define AHEAD 32 // keys between the prefetch of two groups and their probe
#define NOTE  24 // the bytes of a key's border, remix and columns on the stack

// FETCH starts to load the groups of the located key at R24, and steps on. They reach
// from R10 to R11 bytes past the border.
#define FETCH(again) \
	MOVD.P NOTE(R24), R6;   \
	ADD    R11, R6, R7;     \
	ADD    R10, R6;         \
again:                          \
	PRFM   (R6), PLDL1KEEP; \
	ADD    $64, R6;         \
	CMP    R7, R6;          \
	BLO    again;           \
	PRFM   (R7), PLDL1KEEP

// testChunkNEON locates all keys first, and notes each on the stack. R23 is the next hash and then the next
// note to probe, R24 the keys that are left and then the next note to fetch, and R25 the end of the notes.
// Once the keys are located, R12 is the next answer and R13 the hits.
//
// func testChunkNEON(t *table, hashes []uint64, found *bool) (hits int)
TEXT ·testChunkNEON(SB), 0, $6144-48
	MOVD t+0(FP), R0
	MOVD hashes_base+8(FP), R23
	MOVD hashes_len+16(FP), R24
	MOVD $notes-6144(SP), R25
	OPEN_TABLE

locate:
	MOVD.P 8(R23), R1
	LOCATE

note:
	STP    (R1, R2), 8(R25)
	MOVD.P R5, NOTE(R25)
	SUB    $1, R24
	CBNZ   R24, locate

	MOVD $notes-6144(SP), R23
	MOVD R23, R24
	MOVD found+32(FP), R12
	MOVD ZR, R13
	LSL  $2, R16, R11
	NEG  R11, R10
	SUB  $1, R11
	ADD  $(NOTE*AHEAD), R23, R26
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
	LDP    8(R23), (R1, R2)
	MOVD.P NOTE(R23), R5
	COMPARE
	MOVB.P R4, 1(R12)
	ADD    R4, R13
	CMP    R25, R23
	BLO    key

	MOVD R13, hits+40(FP)
	RET
	FURTHER_COLUMNS
	LATER_LAYERS

	// The key gets no columns, so none can differ, and a border before which all is readable.
maybe:
	MOVD R11, R5
	MOVD ZR, R2
	B    note
