//go:build !purego

// The batch kernel. Each round hashes a group of keys, probes the group from
// some rounds before, and then locates and prefetches the new one. So memory is
// kept busy all through a call. Two designs lost to it on a 120 MB filter:
// finishing each chunk of 256 keys before starting the next, at any prefetch
// distance, and groups of 32, which leave gaps longer than the reorder window.
// Groups of 8 cost a fifth more in cache.
//
// With AVX2 and a filter in cache, hashes with one probe each take a shorter way, from the
// label wholeGroups on: one loop locates eight and probes eight. It fills the same rings,
// so the rounds finish what it leaves.

#include "go_asm.h"
#include "textflag.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"

#define GROUP     16
#define LAG       96  // keys between the prefetch of a block and its probe
#define RING      128
#define KEY_AHEAD 128 // keys between the prefetch of a key's bytes and its hash

// The frame, from R14 on. The first three are rings with an entry for each key in flight.
#define ADDRESS(at) (at)(R14)(R10*8)
#define FIRST(at)   (8*RING+at)(R14)(R10*8)
#define SECOND(at)  (16*RING+at)(R14)(R10*8)
#define SPREADS(i)  (24*RING)(R14)(i*8)       // the new group, after the first round of remix
#define COUNT       (24*RING+8*GROUP)(R14)    // keys in the new group
#define LOCATED     (24*RING+8*GROUP+8)(R14)  // keys before it
#define PROBED      (24*RING+8*GROUP+16)(R14)
#define LIMIT       (24*RING+8*GROUP+24)(R14) // keys that this call takes
#define TWO         (24*RING+8*GROUP+32)(R14) // whether a line has two probes

// Vectors for LOCATE_EIGHT, which has no registers to spare.
#define VECTOR(i)   (24*RING+8*GROUP+64+32*i)(R14)
#define SALT_LOWS   VECTOR(0)
#define SALT_HIGHS  VECTOR(1)
#define WIDE_BLOCKS VECTOR(2)
#define WIDE_BASE   VECTOR(3)
#define RUN_END     VECTOR(4) // the greatest distance inside a run, in the form of wordPlaces

#define IF_AVX512(label) \
	TESTB $const_AVX512, DISPATCH_BYTE; \
	JNZ   label

// NEXT_KEY expects the labels hashKey and probe.
#define NEXT_KEY \
	MOVQ AX, SPREADS(BX); \
	INCQ BX;              \
	CMPQ BX, COUNT;       \
	JB   hashKey;         \
	JMP  probe

#define SPREAD_KEY \
	SPREAD; \
	NEXT_KEY

// AVX2 has no broadcast from memory inside an instruction, and too few registers
// for all constants, so they are stored four times over.
#define WIDE(name, a, b, c, d) \
	DATA  name<>+0(SB)/8, $(a);  \
	DATA  name<>+8(SB)/8, $(b);  \
	DATA  name<>+16(SB)/8, $(c); \
	DATA  name<>+24(SB)/8, $(d); \
	GLOBL name<>(SB), RODATA|NOPTR, $32

#define FOUR(name, value) WIDE(name, value, value, value, value)

FOUR(wideSpread, const_mixSpread)
FOUR(wideA, const_mixA)
FOUR(wideB, const_mixB)
FOUR(wideC, const_mixC)
FOUR(wideD, const_mixD)
FOUR(halfTurn, 4<<32)
WIDE(laneNumbers, 0, 1, 2, 3)

// MULTIPLY_256 makes a 64-bit product of three 32-bit ones, given the high halves
// of y in high, which it clobbers along with Y3.
#define MULTIPLY_256(y, high, by) \
	VPSHUFD  $0xb1, by<>(SB), Y3;  \
	VPMULUDQ by<>(SB), high, high; \
	VPMULUDQ Y3, y, Y3;            \
	VPMULUDQ by<>(SB), y, y;       \
	VPADDQ   Y3, high, high;       \
	VPSLLQ   $32, high, high;      \
	VPADDQ   high, y, y

// The xor leaves the high halves as they are, so the shift serves twice.
#define STIR_256(from, by, to) \
	VPSRLQ $32, from, Y2; \
	VPXOR  from, Y2, to;  \
	MULTIPLY_256(to, Y2, by)

// HIGH_PRODUCT is the high half of x times a count of blocks below 2^32.
#define HIGH_PRODUCT(x, blocks, scratch) \
	VPSRLQ   $32, x, scratch;          \
	VPMULUDQ blocks, x, x;             \
	VPMULUDQ blocks, scratch, scratch; \
	VPSRLQ   $32, x, x;                \
	VPADDQ   scratch, x, x;            \
	VPSRLQ   $32, x, x

// LANES_LEFT sets K1 to the lanes from an index up to an end.
#define LANES_LEFT(index, end) \
	MOVQ  end, CX;    \
	SUBQ  index, CX;  \
	MOVL  $0xff, AX;  \
	BZHIL CX, AX, AX; \
	KMOVB AX, K1

#define STIR_512(from, multiplier, to) \
	VPSRLQ  $32, from, to; \
	VPXORQ  from, to, to;  \
	VPMULLQ multiplier, to, to

#define FETCH(at) \
	MOVQ       ADDRESS(at), AX; \
	PREFETCHT0 (AX)

#define FETCH_FOUR(at) FETCH(at); FETCH(at+8); FETCH(at+16); FETCH(at+24)

#define ONE_PROBE_512 MASK_512(FIRST(0), Z16)

#define TWO_PROBES_512 \
	MASK_512(FIRST(0), Z16);  \
	MASK_512(SECOND(0), Z17); \
	VPORQ Z17, Z16, Z16

#define ONE_PROBE_256 MASK_256(FIRST(0), FIRST(4), Y0, Y1)

#define TWO_PROBES_256 \
	MASK_256(FIRST(0), FIRST(4), Y0, Y1);   \
	MASK_256(SECOND(0), SECOND(4), Y4, Y5); \
	VPOR Y4, Y0, Y0;                        \
	VPOR Y5, Y1, Y1

#define ANSWER \
	SETEQ CX;              \
	MOVB  CX, (SI)(R10*1); \
	ADDQ  CX, AX

#define NO_ANSWER

// EACH_KEY probes the keys in order, so a repeat inside the batch finds the earlier one. It ends
// by a jump to the label probedGroup.
#define EACH_KEY(MASK, OP, RECORD, loop) \
	PCALIGN $32;         \
loop:                        \
	MOVQ ADDRESS(0), BX; \
	MASK;                \
	OP;                  \
	RECORD;              \
	INCQ R10;            \
	CMPQ R10, R11;       \
	JB   loop;           \
	JMP  probedGroup

#define EACH_OP(MASK, TEST, SET, TEST_AND_SET, test, add, both) \
	CMPB DX, $const_OpAdd;               \
	JEQ  add;                            \
	JHI  both;                           \
	EACH_KEY(MASK, TEST, ANSWER, test);  \
	EACH_KEY(MASK, SET, NO_ANSWER, add); \
	EACH_KEY(MASK, TEST_AND_SET, ANSWER, both)

// The macros from here on take eight keys at once, with AVX2 and one probe a key.

// These apply an op to the block at BX for one key of the eight. The tests leave the bits that it lacked in lacks.
#define MASK_AT(at) MASK_256(FIRST(at), FIRST(at+4), Y0, Y1)

#define TEST_AT(at, lacks) \
	MASK_AT(at);        \
	VMOVDQU (BX), Y2;   \
	VMOVDQU 32(BX), Y3; \
	VPANDN  Y0, Y2, Y2; \
	VPANDN  Y1, Y3, Y3; \
	VPOR    Y2, Y3, lacks

#define SET_AT(at, lacks)          MASK_AT(at); SET_256
#define TEST_AND_SET_AT(at, lacks) TEST_AT(at, lacks); SET_256

// Packing with saturation halves each key's share of a vector, and keeps it nonzero if it
// was. Seven packs and one comparison cost less than a test of the flags for each key.
#define PACK(later, earlier) VPACKSSDW later, earlier, earlier
#define NO_PACK(later, earlier)

#define EIGHT_ANSWERS \
	VEXTRACTI128 $1, Y4, X5;          \
	VPOR         X5, X4, X4;          \
	VPACKSSWB    X4, X4, X4;          \
	VPCMPEQB     zeros<>(SB), X4, X4; \
	VPABSB       X4, X4;              \
	VMOVQ        X4, CX;              \
	MOVQ         CX, (SI);            \
	ADDQ         $8, SI;              \
	POPCNTQ      CX, CX;              \
	ADDQ         CX, AX

// PROBE_PAIR loads both addresses first, since a load that follows a store may wait for that store's address.
#define PROBE_PAIR(AT, JOIN, AHEAD, at, lacks) \
	MOVQ ADDRESS(at), BX;   \
	MOVQ ADDRESS(at+8), DX; \
	AT(at, lacks);          \
	AHEAD(at);              \
	MOVQ DX, BX;            \
	AT(at+8, Y2);           \
	AHEAD(at+8);            \
	JOIN(Y2, lacks)

// PROBE_EIGHT probes eight keys in order, in Y0 to Y6, and does other work in five
// steps between them. Each step waits for the one before, and the probes fill those waits.
#define PROBE_EIGHT(AT, JOIN, RECORD, AHEAD, STEP1, STEP2, STEP3, STEP4, STEP5) \
	STEP1;                               \
	PROBE_PAIR(AT, JOIN, AHEAD, 0, Y4);  \
	STEP2;                               \
	PROBE_PAIR(AT, JOIN, AHEAD, 16, Y5); \
	JOIN(Y5, Y4);                        \
	STEP3;                               \
	PROBE_PAIR(AT, JOIN, AHEAD, 32, Y5); \
	STEP4;                               \
	PROBE_PAIR(AT, JOIN, AHEAD, 48, Y6); \
	STEP5;                               \
	JOIN(Y6, Y5);                        \
	JOIN(Y5, Y4);                        \
	RECORD

#define NO_FETCH(at)
#define NO_STEP

// EACH_EIGHT is EACH_KEY for a whole group. It ends by a jump to the label probedGroup.
#define EACH_EIGHT(AT, JOIN, RECORD, loop) \
	PCALIGN $32;   \
loop:                  \
	PROBE_EIGHT(AT, JOIN, RECORD, NO_FETCH, NO_STEP, NO_STEP, NO_STEP, NO_STEP, NO_STEP); \
	ADDQ $8, R10;  \
	CMPQ R10, R11; \
	JB   loop;     \
	JMP  probedGroup

FOUR(zeros, 0)
FOUR(wideBitNumbers, const_bitNumbers)
FOUR(wholeBlocks, -const_BlockBytes)

// The start of a run is the top three bits of byte 3 of x, and startBytes copies that byte to all
// eight. Byte w of wordPlaces is 32w+31, so the difference has word w's distance from the start
// in its top three bits. It is offset by 128, since bytes compare only as signed.
WIDE(startBytes, 0x0303030303030303, 0x0b0b0b0b0b0b0b0b, 0x0303030303030303, 0x0b0b0b0b0b0b0b0b)
FOUR(wordPlaces, 0x7f5f3f1fffdfbf9f)

// While eight hashes are mixed, Y8 has their low halves and Y9 their high ones. A stir is
// then 13 instructions where STIR_256 takes 18. Unpacking restores the order of the keys.
//
// PARTIAL_PRODUCTS leaves the products of the low halves in Y10 and Y11, for four
// keys each, and in Y9 what their high halves still lack.
#define PARTIAL_PRODUCTS(by) \
	VPBROADCASTD by<>(SB), Y12;   \
	VPBROADCASTD by<>+4(SB), Y13; \
	VPUNPCKLDQ   Y8, Y8, Y10;     \
	VPUNPCKHDQ   Y8, Y8, Y11;     \
	VPMULLD      Y12, Y9, Y9;     \
	VPMULLD      Y13, Y8, Y8;     \
	VPMULUDQ     Y12, Y10, Y10;   \
	VPMULUDQ     Y12, Y11, Y11;   \
	VPADDD       Y8, Y9, Y9

#define MULTIPLY_HALVES(by) \
	PARTIAL_PRODUCTS(by);         \
	VSHUFPS $0xdd, Y11, Y10, Y12; \
	VSHUFPS $0x88, Y11, Y10, Y8;  \
	VPADDD  Y12, Y9, Y9

#define SPREAD_EIGHT \
	VMOVDQU    (R12), Y9;              \
	VSHUFPS    $0x88, 32(R12), Y9, Y8; \
	VSHUFPS    $0xdd, 32(R12), Y9, Y9; \
	PREFETCHT0 2048(R12);              \
	ADDQ       $64, R12;               \
	VPXOR      Y9, Y8, Y8;             \
	MULTIPLY_HALVES(mixSpread)

#define SALT_EIGHT \
	VPSRLD $(37-32), Y9, Y12;  \
	VPXOR  SALT_LOWS, Y8, Y8;  \
	VPXOR  SALT_HIGHS, Y9, Y9; \
	VPXOR  Y12, Y8, Y8;        \
	MULTIPLY_HALVES(mixA)

#define X_OF_EIGHT \
	VPXOR Y9, Y8, Y8; \
	MULTIPLY_HALVES(mixB)

// The new keys go into the rings at R11.
#define NEW_ADDRESS(at) (at)(R14)(R11*8)
#define NEW_FIRST(at)   (8*RING+at)(R14)(R11*8)

// ADDRESS_FOUR and IDLE_FOUR take the low halves of x from low. As in LOCATE, a power of two is multiplied too.
#define ADDRESS_FOUR(UNPACK, low, at) \
	UNPACK   Y9, Y9, Y12;                 \
	VPMULUDQ WIDE_BLOCKS, low, Y13;       \
	VPMULUDQ WIDE_BLOCKS, Y12, Y12;       \
	VPSRLQ   $32, Y13, Y13;               \
	VPADDQ   Y13, Y12, Y12;               \
	VPSRLQ   $(32-6), Y12, Y12;           \
	VPAND    wholeBlocks<>(SB), Y12, Y12; \
	VPADDQ   WIDE_BASE, Y12, Y12;         \
	VMOVDQA  Y12, NEW_ADDRESS(at)

#define IDLE_FOUR(low, idle) \
	VPSHUFB  startBytes<>(SB), low, low; \
	VPSUBB   low, Y12, low;              \
	VPCMPGTB RUN_END, low, idle

#define ADDRESS_EIGHT \
	ADDRESS_FOUR(VPUNPCKLDQ, Y10, 0);  \
	ADDRESS_FOUR(VPUNPCKHDQ, Y11, 32); \
	VMOVDQU wordPlaces<>(SB), Y12;     \
	IDLE_FOUR(Y10, Y14);               \
	IDLE_FOUR(Y11, Y15)

#define CUT_FOUR(UNPACK, y, idle, at) \
	UNPACK  Y9, Y8, Y12;                \
	VPADDD  Y12, y, y;                  \
	VPAND   wideBitNumbers<>(SB), y, y; \
	VPOR    idle, y, y;                 \
	VMOVDQA y, NEW_FIRST(at)

#define CUT_EIGHT \
	VPXOR Y9, Y8, Y8;                  \
	PARTIAL_PRODUCTS(mixC);            \
	VPXOR Y8, Y8, Y8;                  \
	CUT_FOUR(VPUNPCKLDQ, Y10, Y14, 0); \
	CUT_FOUR(VPUNPCKHDQ, Y11, Y15, 32)

// The eight keys that were located last are at R9.
#define FETCH_LAST(at) \
	MOVQ       (at)(R14)(R9*8), CX; \
	PREFETCHT0 (CX)

#define FETCH_LAST_FOUR(at) FETCH_LAST(at); FETCH_LAST(at+8); FETCH_LAST(at+16); FETCH_LAST(at+24)

// LOCATE_EIGHT locates the next R13 hashes, and for each probes an earlier one. It prefetches the
// eight before them one at a time, which is faster than a burst that waits for the new addresses.
#define LOCATE_EIGHT(AT, JOIN, RECORD, loop) \
	PCALIGN $32;         \
loop:                        \
	PROBE_EIGHT(AT, JOIN, RECORD, FETCH_LAST, SPREAD_EIGHT, SALT_EIGHT, X_OF_EIGHT, ADDRESS_EIGHT, CUT_EIGHT); \
	MOVL R11, R9;        \
	ADDL $8, R10;        \
	ADDL $8, R11;        \
	ANDL $(RING-1), R10; \
	ANDL $(RING-1), R11; \
	SUBQ $8, R13;        \
	JNZ  loop

// Registers, throughout: DI the array, R8 the number 32, R12 the next key or hash, and R14 the frame.
// Vectors hold constants: Y7 to Y13 for AVX2, and Z19 to Z31 for AVX-512.
//
//	to hash     BX the key's place in the group, SI and CX the key
//	to probe    R10 the place in the rings, up to R11, SI the answers, BX the block, AX the hits, DX the op
//	to locate   R10 and R11 likewise, SI the spreads of the group
//	to do both  R10 the place to probe, R11 the one to fill, R9 the one to prefetch, R13 the keys left, Y8 to Y15 the hashes
//
// func probeBatchVector(a *Array, o Op, shift uint8, salt uint64, keys unsafe.Pointer, stride uintptr, n int, found *bool) (hits, done int)
TEXT ·probeBatchVector(SB), 0, $3488-72
	MOVQ    a+0(FP), DI
	MOVQ    keys+24(FP), R12 // the next key or hash
	MOVL    $32, R8
	LEAQ    63(SP), R14
	ANDQ    $-64, R14
	MOVQ    $const_callKeys, AX
	CMPQ    AX, n+40(FP)
	CMOVQGT n+40(FP), AX
	MOVQ    AX, LIMIT
	MOVQ    $0, LOCATED
	MOVQ    $0, PROBED
	MOVQ    $0, hits+56(FP)
	MOVQ    PATTERN, BX
	MOVBLZX pattern_double(BX), AX
	MOVB    AX, TWO
	IF_AVX512(constants512)
	ONES_256
	CMPQ    LIMIT, $GROUP
	JAE     wholeGroups

constants256:
	VPBROADCASTQ salt+16(FP), Y8
	VPBROADCASTQ bitNumbers<>(SB), Y9
	VPBROADCASTQ BLOCKS, Y10
	VPBROADCASTQ BASE, Y11
	MOVBLZX      shift+9(FP), AX
	VMOVQ        AX, X12
	VPBROADCASTQ X12, Y12
	VMOVDQU      pattern_idle(BX), Y13
	VSHUFPS      $0x88, (pattern_idle+32)(BX), Y13, Y13
	VPERMQ       $0xd8, Y13, Y13 // the low half of each idle word; four starts on, it is the high half
	JMP          round

constants512:
	ONES_512
	VPBROADCASTQ mixSpread<>(SB), Z19
	VPBROADCASTQ salt+16(FP), Z20
	VPBROADCASTQ mixA<>(SB), Z21
	VPBROADCASTQ mixB<>(SB), Z22
	VPBROADCASTQ mixC<>(SB), Z23
	VPBROADCASTQ mixD<>(SB), Z24
	VPBROADCASTQ bitNumbers<>(SB), Z25
	VMOVDQU64    pattern_idle(BX), Z26
	VPBROADCASTQ BLOCKS, Z28
	VPBROADCASTQ BASE, Z29
	MOVBLZX      shift+9(FP), AX
	VPBROADCASTQ AX, Z30

round:
	MOVQ    LIMIT, AX
	SUBQ    LOCATED, AX
	MOVL    $GROUP, CX
	CMPQ    AX, CX
	CMOVQGT CX, AX
	MOVQ    AX, COUNT
	TESTQ   AX, AX
	JZ      drain
	XORL    BX, BX
	CMPQ    stride+32(FP), $0
	JEQ     spreadHashes

	// R13 leads from a key to the one whose bytes are fetched: itself near the end.
	MOVQ    n+40(FP), AX
	SUBQ    LOCATED, AX
	MOVQ    stride+32(FP), R13
	IMULQ   $KEY_AHEAD, R13
	CMPQ    AX, $(KEY_AHEAD+GROUP)
	CMOVQLT BX, R13
	PCALIGN $64

hashKey:
	MOVQ       (R12)(R13*1), AX
	PREFETCHT0 (R12)(R13*2)
	PREFETCHT0 (AX)
	MOVQ       (R12), SI
	MOVQ       8(R12), CX
	ADDQ       stride+32(FP), R12
	HASH
	NEXT_KEY
	HASH_REST(SPREAD_KEY, NEXT_KEY, tooLong)

tooLong:
	MOVQ BX, COUNT
	ADDQ LOCATED, BX
	MOVQ BX, LIMIT
	CMPQ COUNT, $0
	JEQ  drain
	JMP  probe

spreadHashes:
	IF_AVX512(spreadEight)

	VPBROADCASTQ COUNT, Y4

spreadFour:
	VPCMPGTQ   laneNumbers<>(SB), Y4, Y0 // the load must not pass the last hash
	VPMASKMOVQ (R12)(BX*8), Y0, Y1
	VPSLLQ     $2, Y0, Y0
	VPADDQ     Y0, Y4, Y4
	STIR_256(Y1, wideSpread, Y0)
	VPSRLQ     $37, Y0, Y1
	VPXOR      Y1, Y0, Y0
	VMOVDQA    Y0, SPREADS(BX)
	ADDQ       $4, BX
	CMPQ       BX, COUNT
	JB         spreadFour
	JMP        spreadGroup

spreadEight:
	LANES_LEFT(BX, COUNT)
	VMOVDQU64.Z (R12)(BX*8), K1, Z17
	STIR_512(Z17, Z19, Z16)
	VPSRLQ      $37, Z16, Z17
	VPXORQ      Z17, Z16, Z16
	VMOVDQA64   Z16, SPREADS(BX)
	ADDQ        $8, BX
	CMPQ        BX, COUNT
	JB          spreadEight

spreadGroup:
	ADDQ       $(8*GROUP), R12
	PREFETCHT0 2048(R12)
	PREFETCHT0 (2048+64)(R12)

probe:
	MOVQ LOCATED, R11
	SUBQ PROBED, R11
	CMPQ R11, $LAG
	JB   locate

drain:
	MOVBLZX o+8(FP), DX
	CMPB    DX, $const_OpPrefetch
	JEQ     locate
	MOVQ    PROBED, R10
	MOVQ    LOCATED, R11
	SUBQ    R10, R11
	JZ      locate
	MOVL    $GROUP, CX
	CMPQ    R11, CX
	CMOVQGT CX, R11
	ADDQ    R11, PROBED
	MOVQ    found+48(FP), SI
	ADDQ    R10, SI
	ANDL    $(RING-1), R10
	SUBQ    R10, SI          // so that the index in the ring serves found too
	ADDQ    R10, R11
	XORL    AX, AX
	XORL    CX, CX
	IF_AVX512(probe512)
	CMPB    TWO, $0
	JNE     double256
	TESTB   $(GROUP-1), R11
	JZ      probeWholeGroup
	EACH_OP(ONE_PROBE_256, TEST_256, SET_256, TEST_AND_SET_256, test256, add256, both256)

double256:
	EACH_OP(TWO_PROBES_256, TEST_256, SET_256, TEST_AND_SET_256, testTwo256, addTwo256, bothTwo256)

probe512:
	CMPB TWO, $0
	JNE  double512
	EACH_OP(ONE_PROBE_512, TEST_512, SET_512, TEST_AND_SET_512, test512, add512, both512)

double512:
	EACH_OP(TWO_PROBES_512, TEST_512, SET_512, TEST_AND_SET_512, testTwo512, addTwo512, bothTwo512)

probedGroup:
	ADDQ AX, hits+56(FP)
	CMPQ COUNT, $0
	JEQ  drain

locate:
	MOVQ  COUNT, R11
	TESTQ R11, R11
	JZ    finish
	MOVQ  LOCATED, R10
	ADDQ  R11, LOCATED
	ANDL  $(RING-1), R10
	ADDQ  R10, R11
	MOVQ  R10, SI
	NEGQ  SI
	LEAQ  SPREADS(SI), SI // so that the index in the ring serves the group too
	IF_AVX512(locateEight)

locateFour:
	VPXOR   (SI)(R10*8), Y8, Y0
	VPSRLQ  $32, Y0, Y2
	MULTIPLY_256(Y0, Y2, wideA)
	STIR_256(Y0, wideB, Y1)     // x
	STIR_256(Y1, wideC, Y0)     // y
	VPSHUFD $0xa0, Y1, Y4
	VPSRLD  $const_startShift, Y4, Y4
	VPXOR   halfTurn<>(SB), Y4, Y4
	VPERMD  Y13, Y4, Y4         // the idle bytes of the run
	CMPB    shift+9(FP), $0
	JEQ     multiplyFour
	VPSRLVQ Y12, Y1, Y1
	JMP     addressFour

multiplyFour:
	HIGH_PRODUCT(Y1, Y10, Y2)

addressFour:
	VPSLLQ  $6, Y1, Y1
	VPADDQ  Y11, Y1, Y1
	VMOVDQA Y1, ADDRESS(0)
	CMPB    TWO, $0
	JEQ     cutFour
	STIR_256(Y0, wideD, Y1)
	VPAND   Y9, Y1, Y1
	VPOR    Y4, Y1, Y1
	VMOVDQA Y1, SECOND(0)
	VPXOR   Y4, Y4, Y4

cutFour:
	VPAND   Y9, Y0, Y0
	VPOR    Y4, Y0, Y0
	VMOVDQA Y0, FIRST(0)
	FETCH_FOUR(0)
	ADDQ    $4, R10
	CMPQ    R10, R11
	JB      locateFour
	JMP     round

locateEight:
	VPXORQ  (SI)(R10*8), Z20, Z16
	VPMULLQ Z21, Z16, Z16
	STIR_512(Z16, Z22, Z17)       // x
	STIR_512(Z17, Z23, Z16)       // y
	VPSRLQ  $const_startShift, Z17, Z27
	VPERMQ  Z26, Z27, Z27         // the idle bytes of the run
	CMPB    shift+9(FP), $0
	JEQ     multiply
	VPSRLVQ Z30, Z17, Z17
	JMP     address

multiply:
	HIGH_PRODUCT(Z17, Z28, Z18)

address:
	LANES_LEFT(R10, R11)
	VPSLLQ.Z  $6, Z17, K1, Z17 // lanes past the end fetch no more than block 0
	VPADDQ    Z29, Z17, Z17
	VMOVDQA64 Z17, ADDRESS(0)
	CMPB      TWO, $0
	JEQ       cut
	STIR_512(Z16, Z24, Z17)
	VPTERNLOGQ $0xea, Z27, Z25, Z17 // Z17&Z25 | Z27
	VMOVDQA64 Z17, SECOND(0)
	VPXORQ    Z27, Z27, Z27

cut:
	VPTERNLOGQ $0xea, Z27, Z25, Z16
	VMOVDQA64  Z16, FIRST(0)
	FETCH_FOUR(0)
	FETCH_FOUR(32)
	ADDQ       $8, R10
	CMPQ       R10, R11
	JB         locateEight
	JMP        round

finish:
	VZEROUPPER
	MOVQ LIMIT, AX
	MOVQ AX, done+64(FP)
	RET

probeWholeGroup:
	ADDQ R10, SI
	CMPB DX, $const_OpAdd
	JEQ  addGroup
	JHI  bothGroup
	EACH_EIGHT(TEST_AT, PACK, EIGHT_ANSWERS, testGroup)
	EACH_EIGHT(SET_AT, NO_PACK, NO_ANSWER, addGroup)
	EACH_EIGHT(TEST_AND_SET_AT, PACK, EIGHT_ANSWERS, bothGroup)

wholeGroups:
	ORQ          stride+32(FP), AX // AX is TWO, so this is zero for hashes with one probe
	JNZ          constants256
	CMPB         o+8(FP), $const_OpPrefetch
	JEQ          constants256 // prefetches alone, at this pace, slowed the probes that follow by a tenth
	CMPQ         BLOCKS, $const_cachedBlocks
	JHI          constants256 // from 8 MiB on, batches of about 100 keys lost a twentieth this way
	VPBROADCASTQ salt+16(FP), Y1
	VPSHUFD      $0, Y1, Y0
	VPSHUFD      $0x55, Y1, Y1
	VMOVDQA      Y0, SALT_LOWS
	VMOVDQA      Y1, SALT_HIGHS
	VPBROADCASTQ BLOCKS, Y0
	VMOVDQA      Y0, WIDE_BLOCKS
	VPBROADCASTQ BASE, Y0
	VMOVDQA      Y0, WIDE_BASE
	MOVBLZX      pattern_runWords(BX), AX
	SHLL         $5, AX
	ADDL         $(128-1), AX
	VMOVD        AX, X0
	VPBROADCASTB X0, Y0
	VMOVDQA      Y0, RUN_END

	// The first LAG keys have none to probe before them.
	MOVQ    LIMIT, R9
	ANDQ    $-GROUP, R9
	MOVQ    R9, LOCATED
	MOVL    $LAG, R13
	CMPQ    R9, R13
	CMOVQLT R9, R13
	SUBQ    R13, R9
	MOVQ    R9, PROBED
	XORL    R11, R11
	PCALIGN $32

fillRings:
	SPREAD_EIGHT
	SALT_EIGHT
	X_OF_EIGHT
	ADDRESS_EIGHT
	CUT_EIGHT
	MOVL R11, R9
	FETCH_LAST_FOUR(0)
	FETCH_LAST_FOUR(32)
	ADDL $8, R11
	SUBQ $8, R13
	JNZ  fillRings

	XORL    AX, AX
	XORL    R10, R10
	MOVQ    found+48(FP), SI
	ADDQ    PROBED, R13
	JZ      fetched
	CMPB    o+8(FP), $const_OpAdd
	JEQ     addEight
	JHI     bothEight
	LOCATE_EIGHT(TEST_AT, PACK, EIGHT_ANSWERS, testEight)
	JMP     locatedGroups
	LOCATE_EIGHT(SET_AT, NO_PACK, NO_ANSWER, addEight)
	JMP     locatedGroups
	LOCATE_EIGHT(TEST_AND_SET_AT, PACK, EIGHT_ANSWERS, bothEight)

locatedGroups:
	FETCH_LAST_FOUR(0)
	FETCH_LAST_FOUR(32)

fetched:
	MOVQ  AX, hits+56(FP)
	TESTB $(GROUP-1), LIMIT
	JZ    round // only probes are left, and they need no constant but Y7
	MOVQ  PATTERN, BX
	JMP   constants256
