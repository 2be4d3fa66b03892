// The layout of blocked.go as macros, for the single and the batch kernels.
// DI holds the array, and R8 the number 32.

#define CONSTANT(name, value) \
	DATA  name<>(SB)/8, $value; \
	GLOBL name<>(SB), RODATA|NOPTR, $8

CONSTANT(one, 1)
CONSTANT(mixSpread, const_mixSpread)
CONSTANT(mixA, const_mixA)
CONSTANT(mixB, const_mixB)
CONSTANT(mixC, const_mixC)
CONSTANT(mixD, const_mixD)
CONSTANT(saltStep, const_saltStep)
CONSTANT(bitNumbers, const_bitNumbers)

#define BASE   blockArray_base(DI)
#define BLOCKS (blockArray_layout+layout_blocks)(DI)
#define SALT   (blockArray_layout+layout_salt)(DI)
#define LINES  (blockArray_layout+layout_lines)(DI)
#define DOUBLE (blockArray_layout+layout_double)(DI)
#define SHIFT  (blockArray_layout+layout_shift)(DI)

#define RUN_AT(table) (blockArray_layout+layout_run+table)(DI)
#define IDLE          RUN_AT(run_idle)(DX*8)
#define ACTIVE        RUN_AT(run_active)(DX*1)

#define STIR(from, multiplier, to) \
	SHRXQ R8, from, to; \
	XORQ  from, to;     \
	IMULQ multiplier<>(SB), to

// SPREAD is the first round of remix, on the hash in AX. Clobbers DX.
#define SPREAD \
	STIR(AX, mixSpread, DX); \
	MOVQ DX, AX;             \
	SHRQ $37, DX;            \
	XORQ DX, AX

// LOCATE turns the spread and salted hash in AX into the block's address in BX,
// y in AX, and the start of the run in DX.
//
// A power of two is multiplied too: that gives the same block as the shift, in
// one instruction where choosing between the two would take three.
#define LOCATE(blocks, base) \
	IMULQ mixA<>(SB), AX;        \
	STIR(AX, mixB, DX);          \
	MULXQ blocks, BX, BX;        \
	STIR(DX, mixC, AX);          \
	SHRL  $const_startShift, DX; \
	SHLQ  $6, BX;                \
	ADDQ  base, BX

// CUT makes a probe of y that is limited to the run.
#define CUT(y, idle) \
	ANDQ bitNumbers<>(SB), y; \
	ORQ  idle, y

// TWO_PROBES turns y in AX into the first probe in AX and the second in CX.
#define TWO_PROBES(idle) \
	STIR(AX, mixD, CX);        \
	ANDQ bitNumbers<>(SB), AX; \
	CUT(CX, idle)

// AVX-512 keeps a mask in Z16 and ones in Z31. Registers from 16 up need no VZEROUPPER.

#define ONES_512 VPBROADCASTQ one<>(SB), Z31

#define MASK_512(probe, mask) \
	VPMOVZXBQ probe, mask; \
	VPSLLVQ   mask, Z31, mask

// The next three work on the block at BX. TEST and TEST_AND_SET leave the zero
// flag set if it had every bit. Logic table 0x50 is "and not", and comparison 4 "not equal".

#define TEST_512 \
	VPTERNLOGQ $0x50, (BX), Z16, Z16; \
	VPTESTMQ   Z16, Z16, K1;          \
	KORTESTB   K1, K1

#define SET_512 \
	VPORQ     (BX), Z16, Z16; \
	VMOVDQU64 Z16, (BX)

#define TEST_AND_SET_512 \
	VPORQ     (BX), Z16, Z16;    \
	VPCMPQ    $4, (BX), Z16, K1; \
	VMOVDQU64 Z16, (BX);         \
	KORTESTB  K1, K1

// AVX2 keeps a mask in Y0 and Y1, and ones in Y7.

#define ONES_256 VPBROADCASTQ one<>(SB), Y7

#define MASK_256(probeLow, probeHigh, low, high) \
	VPMOVZXBQ probeLow, low;   \
	VPMOVZXBQ probeHigh, high; \
	VPSLLVQ   low, Y7, low;    \
	VPSLLVQ   high, Y7, high

#define TEST_256 \
	VMOVDQU (BX), Y2;   \
	VMOVDQU 32(BX), Y3; \
	VPANDN  Y0, Y2, Y2; \
	VPANDN  Y1, Y3, Y3; \
	VPOR    Y2, Y3, Y2; \
	VPTEST  Y2, Y2

#define SET_256 \
	VPOR    (BX), Y0, Y0;   \
	VPOR    32(BX), Y1, Y1; \
	VMOVDQU Y0, (BX);       \
	VMOVDQU Y1, 32(BX)

#define TEST_AND_SET_256 \
	TEST_256; \
	SET_256

// The rest is for one key at a time, with its probes in AX and CX.

#define PROBE_512(probe, mask) \
	VMOVQ probe, X19; \
	MASK_512(X19, mask)

#define PROBE_256(probe, low, high) \
	VMOVQ  probe, X2;   \
	VPSRLQ $32, X2, X3; \
	MASK_256(X2, X3, low, high)

#define SECOND_512 \
	PROBE_512(CX, Z17); \
	VPORQ Z17, Z16, Z16

#define SECOND_256 \
	PROBE_256(CX, Y4, Y5); \
	VPOR Y4, Y0, Y0;       \
	VPOR Y5, Y1, Y1

#define FIRST_512 PROBE_512(AX, Z16)
#define FIRST_256 PROBE_256(AX, Y0, Y1)

// With one probe, AVX-512 needs no CUT: a rotation takes six bits by itself, and
// a mask register holds the run. ROTATED leaves a bit in every word of Z16.
#define ROTATED(active) \
	KMOVB     active, K2; \
	VMOVQ     AX, X16;                      \
	VPMOVZXBQ X16, Z16;                     \
	ONES_512;                               \
	VPROLVQ   Z16, Z31, Z16

#define TEST_RUN \
	VPTESTNMQ (BX), Z16, K2, K1; \
	KORTESTB  K1, K1

#define SET_RUN \
	VMOVDQU64 (BX), Z17;         \
	VPORQ     Z16, Z17, K2, Z17; \
	VMOVDQU64 Z17, (BX)

#define TEST_AND_SET_RUN \
	TEST_RUN; \
	SET_RUN

// SPREAD undoes AVALANCHE, so a key of 9 bytes or more needs neither. These are
// for HASH_REST, in a function that goes on at the label spread.
#define TO_SPREAD JMP spread

#define SPREAD_FIRST \
	SPREAD; \
	TO_SPREAD
