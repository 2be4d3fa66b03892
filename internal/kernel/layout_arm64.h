// The layout of layout.go as NEON macros, for the single and the batch kernels.
//
// Registers, wherever a routine does not say otherwise:
//
//	R0   the array                     R10  its base
//	R1   the key, then its spread      R11  its number of blocks
//	R2   the key's length, then the    R12  the salt of the line
//	     index of the block            R13  the table idle of its pattern
//	R3   the table of constants        R14 to R17  mixA to mixD
//	R4   scratch, and the result of    R19  the lines that are left
//	     a test: 0 if no bit lacks     R20  SaltStep
//	R5   the block                     R21  the dispatch, then 1 if a line has two probes
//	R6   x                             V0 to V7    scratch
//	R7   y, then the first probe       V16 to V19  the block
//	R8   the second probe              V20 to V23  the key's bits in the block
//	R9   the start of the run          V24 to V28  constants
//
// Blocks are read and written by plain vector instructions, of which Arm promises only that
// no byte is torn. That is enough beside a writer, since bits only go from 0 to 1. They need no
// barrier either. Whatever tells another goroutine of an add is a release, which stays behind
// every earlier load and store, and is met by an acquire, which stays ahead of every later one.

// An immediate of 64 bits takes four instructions, and one load fetches two from this table.
#define PAIR(at, first, second) \
	DATA constants<>+(at)(SB)/8, $(first); \
	DATA constants<>+(at+8)(SB)/8, $(second)

#define AT_TESTING   0
#define AT_MASKING   48
#define AT_MIX_A     80
#define AT_MIX_C     96
#define AT_SPREAD    112
#define AT_STEP      120
#define AT_WORD_BITS 128
#define AT_HEADER    144
#define AT_XXH3      160 // xxh3_arm64.h has the rest, and ends the table

PAIR(AT_TESTING, 0x3830282018100800, 0x3830282018100800)    // V24: where each word starts
PAIR(AT_TESTING+16, 0x8787878787878787, 0x8787878787878787) // V25: a bit's place in its byte, and the sign of an idle one
PAIR(AT_TESTING+32, 0x0101010101010101, 0x0101010101010101) // V26
PAIR(AT_MASKING, 0x0006000400020000, 0x0007000500030001)    // V27: the even words to one half, and the odd to the other
PAIR(AT_MASKING+16, 1, 1)                                   // V28
PAIR(AT_MIX_A, const_mixA, const_mixB)
PAIR(AT_MIX_C, const_mixC, const_mixD)
PAIR(AT_SPREAD, const_mixSpread, const_SaltStep)
PAIR(AT_WORD_BITS, 0x8040201008040201, 0)
PAIR(AT_HEADER, const_storedPlainLead, const_storedResidue)

#define CONSTANTS \
	MOVD $constants<>(SB), R3;     \
	LDP  AT_MIX_A(R3), (R14, R15); \
	LDP  AT_MIX_C(R3), (R16, R17)

#define TESTING_CONSTANTS VLD1 (R3), [V24.B16, V25.B16, V26.B16]
#define MASKING_CONSTANTS FLDPQ AT_MASKING(R3), (F27, F28)

// Instructions that Go's assembler lacks. They take the numbers of registers, in Go's order.
// A USHL shifts each lane of n by the low byte of that of m, and to the right if that is negative.
#define USHL_BYTES(m, n, d) WORD $(0x6e204400|(m<<16)|(n<<5)|d)
#define USHL_WORDS(m, n, d) WORD $(0x6ee04400|(m<<16)|(n<<5)|d)
#define AND_NOT(m, n, d)    WORD $(0x4e601c00|(m<<16)|(n<<5)|d) // BIC: n &^ m
#define FOLD_HALVES(n, d)   WORD $(0x6ea0a400|(n<<16)|(n<<5)|d) // UMAXP: the low half of d is 0 if all of n is

#define BIT_NEON    2 // of a dispatch
#define BIT_GENERAL 7

// ENTER starts a routine that has its array in R0. It jumps to inGo if the array has no vector
// kernel, as one without blocks never has.
#define ENTER(inGo) \
	STACK_CHECK(inGo);             \
	MOVBU Array_dispatch(R0), R21; \
	TBZ   $BIT_NEON, R21, inGo;    \
	CONSTANTS;                     \
	OPEN_ARRAY

// ENTER_IF does so only if the variable sets has the array's instruction set.
#define ENTER_IF(sets, inGo) \
	STACK_CHECK(inGo);             \
	MOVBU Array_dispatch(R0), R21; \
	MOVBU sets, R4;                \
	TST   R4, R21;                 \
	BEQ   inGo;                    \
	CONSTANTS;                     \
	OPEN_ARRAY

#define OPEN_ARRAY \
	LDP Array_Base(R0), (R10, R11);                 \
	LDP (Array_Layout+Layout_Salt)(R0), (R12, R13); \
	ADD $pattern_idle, R13

#define PATTERN(field) (field-pattern_idle)(R13)

#define STIR(from, multiplier, to) \
	EOR from>>32, from, to; \
	MUL multiplier, to, to

// SPREAD is the first round of remix, on the hash in R1.
#define SPREAD \
	MOVD AT_SPREAD(R3), R4; \
	STIR(R1, R4, R1);       \
	EOR  R1>>37, R1, R1

// REMIX turns the spread into x.
#define REMIX(salt, x) \
	EOR salt, R1, x; \
	MUL R14, x, x;   \
	STIR(x, R15, x)

// BLOCK_OF sets R2 and R5. A power of two is multiplied too, which gives the same block as the shift.
#define BLOCK_OF(x) \
	UMULH R11, x, R2; \
	ADD   R2<<6, R10, R5

// LOCATE turns the spread into x, and LOCATE_X that into the block, y and the start of the run.
#define LOCATE \
	REMIX(R12, R6); \
	LOCATE_X

#define LOCATE_X \
	BLOCK_OF(R6);      \
	STIR(R6, R16, R7); \
	UBFX $const_startShift, R6, $3, R9

// CUT makes a probe of y that is limited to the run.
#define CUT(y, probe) \
	MOVD (R13)(R9<<3), R4;            \
	AND  $const_bitNumbers, y, probe; \
	ORR  R4, probe

#define ONE_PROBE CUT(R7, R7)

#define TWO_PROBES \
	STIR(R7, R17, R8);          \
	AND  $const_bitNumbers, R7; \
	CUT(R8, R8)

#define LOAD_BLOCK VLD1 (R5), [V16.B16, V17.B16, V18.B16, V19.B16]

// A test needs no mask of the whole block. Bit b of word w is in byte 8w + b/8, so one TBL picks the
// bytes that hold a probe's bits, or those of two. PICK takes the probes in V0, and leaves the bits that
// the block lacks there. An idle byte shifts its 1 out to the right. The arguments are V1 and V2, as B8 or B16.
#define PICK(places, picked) \
	LOAD_BLOCK;                    \
	VUSHR $3, V0.B16, V1.B16;      \
	VADD  V24.B16, V1.B16, V1.B16; \
	PICK_AT(places, picked)

#define PICK_AT(places, picked) \
	VAND V25.B16, V0.B16, V0.B16; \
	USHL_BYTES(0, 26, 0);         \
	VTBL places, [V16.B16, V17.B16, V18.B16, V19.B16], picked; \
	AND_NOT(2, 0, 0)

#define TEST_ONE_IN_V0 \
	PICK(V1.B8, V2.B8); \
	FMOVD F0, R4

#define TEST_TWO_IN_V0 \
	PICK(V1.B16, V2.B16); \
	FOLD_HALVES(0, 0);    \
	FMOVD F0, R4

// TEST_ONE and TEST_TWO follow LOCATE.
#define TEST_ONE \
	ONE_PROBE;    \
	FMOVD R7, F0; \
	TEST_ONE_IN_V0

#define TEST_TWO \
	TWO_PROBES;        \
	FMOVD R7, F0;      \
	VMOV  R8, V0.D[1]; \
	TEST_TWO_IN_V0

// WIDEN makes a probe, in a register or in memory, into a mask in the four vectors with these numbers.
// A shift reads only the low byte of a lane, so each pair of the probe's bytes need only be moved there.
#define WIDEN(probe, a, b, c, d) \
	FMOVD probe, F0;                  \
	VTBL  V27.B16, [V0.B16], V0.B16;  \
	VEXT  $2, V0.B16, V0.B16, V1.B16; \
	VEXT  $4, V0.B16, V0.B16, V2.B16; \
	VEXT  $6, V0.B16, V0.B16, V3.B16; \
	USHL_WORDS(0, 28, a);             \
	USHL_WORDS(1, 28, b);             \
	USHL_WORDS(2, 28, c);             \
	USHL_WORDS(3, 28, d)

#define MASK_OF(probe) WIDEN(probe, 20, 21, 22, 23)

#define MASK_ALSO(probe) \
	WIDEN(probe, 4, 5, 6, 7);      \
	VORR V4.B16, V20.B16, V20.B16; \
	VORR V5.B16, V21.B16, V21.B16; \
	VORR V6.B16, V22.B16, V22.B16; \
	VORR V7.B16, V23.B16, V23.B16

// MASK_ONE and MASK_TWO follow LOCATE.
#define MASK_ONE \
	ONE_PROBE; \
	MASK_OF(R7)

#define MASK_TWO \
	TWO_PROBES;  \
	MASK_OF(R7); \
	MASK_ALSO(R8)

// TEST_MASK loads the block, and tests it against the mask.
#define TEST_MASK \
	LOAD_BLOCK;                   \
	AND_NOT(16, 20, 0);           \
	AND_NOT(17, 21, 1);           \
	AND_NOT(18, 22, 2);           \
	AND_NOT(19, 23, 3);           \
	VORR  V1.B16, V0.B16, V0.B16; \
	VORR  V3.B16, V2.B16, V2.B16; \
	VORR  V2.B16, V0.B16, V0.B16; \
	FOLD_HALVES(0, 0);            \
	FMOVD F0, R4

// STORE_MASK stores the block that was loaded, with the bits of the mask.
#define STORE_MASK \
	VORR V20.B16, V16.B16, V16.B16; \
	VORR V21.B16, V17.B16, V17.B16; \
	VORR V22.B16, V18.B16, V18.B16; \
	VORR V23.B16, V19.B16, V19.B16; \
	VST1 [V16.B16, V17.B16, V18.B16, V19.B16], (R5)

#define SET_MASK \
	LOAD_BLOCK; \
	STORE_MASK

#define TEST_AND_SET_MASK \
	TEST_MASK; \
	STORE_MASK

// OPEN_LINES readies a loop over the lines, which ends in NEXT_LINE.
#define OPEN_LINES \
	MOVBU PATTERN(pattern_Lines), R19; \
	MOVD  AT_STEP(R3), R20;            \
	MOVBU PATTERN(pattern_double), R21

#define NEXT_LINE(loop) \
	ADD  R20, R12; \
	SUB  $1, R19;  \
	CBNZ R19, loop

// TEST_LINES tests any pattern, and stops at the first line that lacks a bit. It goes on at
// the label tested, with the result of the last test. Its labels are oneProbe and twoProbes.
#define TEST_LINES(tested) \
	OPEN_LINES;           \
	CBZ  R21, oneProbe;   \
twoProbes:                    \
	LOCATE;               \
	TEST_TWO;             \
	CBNZ R4, tested;      \
	NEXT_LINE(twoProbes); \
	B    tested;          \
oneProbe:                     \
	LOCATE;               \
	TEST_ONE;             \
	CBNZ R4, tested;      \
	NEXT_LINE(oneProbe);  \
	B    tested

// TEST_ONLY_PROBE is the end of a lookup in a filter with one probe, and follows LOCATE. It is two
// instructions shorter than TEST_ONE, since it uses up V24 and cuts the run from the result.
#define TEST_ONLY_PROBE(result) \
	MOVD  (R13)(R9<<3), R6;      \
	LOAD_BLOCK;                  \
	AND   $const_bitNumbers, R7; \
	FMOVD R7, F0;                \
	VUSRA $3, V0.B8, V24.B8;     \
	PICK_AT(V24.B8, V2.B8);      \
	FMOVD F0, R4;                \
	BICS  R6, R4, R4;            \
	CSET  EQ, R4;                \
	MOVB  R4, result;            \
	RET

// ANSWER leaves 1 in R4 if lacking is 0, and else 0.
#define ANSWER(lacking) \
	CMP  $0, lacking; \
	CSET EQ, R4

#define RETURN(lacking, result) \
	ANSWER(lacking); \
	MOVB R4, result; \
	RET
