// The layout of layout.go as macros, for the single and the batch kernels.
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
CONSTANT(saltStep, const_SaltStep)
CONSTANT(bitNumbers, const_bitNumbers)

#define BASE        Array_Base(DI)
#define BLOCKS      (Array_Layout+Layout_Blocks)(DI)
#define SALT        (Array_Layout+Layout_Salt)(DI)
#define PATTERN     (Array_Layout+Layout_pattern)(DI)
#define DISPATCH_BYTE        Array_dispatch(DI)
#define FIRST_WORDS Array_firstWords(DI)(DX*1)

// These need the pattern in R13, and the start of the run in DX.
#define IDLE   pattern_idle(R13)(DX*8)
#define ACTIVE pattern_active(R13)(DX*1)
#define DOUBLE pattern_double(R13)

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
#define CUT(y) \
	ANDQ bitNumbers<>(SB), y; \
	ORQ  IDLE, y

// TWO_PROBES turns y in AX into the first probe in AX and the second in CX.
#define TWO_PROBES \
	STIR(AX, mixD, CX);        \
	ANDQ bitNumbers<>(SB), AX; \
	CUT(CX)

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

#define PROBE_256(probe, low, high) \
	VMOVQ  probe, X2;   \
	VPSRLQ $32, X2, X3; \
	MASK_256(X2, X3, low, high)

// ONE_256 and TWO_256 turn y in AX into the mask.
#define ONE_256 \
	CUT(AX); \
	PROBE_256(AX, Y0, Y1)

#define TWO_256 \
	TWO_PROBES;            \
	PROBE_256(AX, Y0, Y1); \
	PROBE_256(CX, Y4, Y5); \
	VPOR Y4, Y0, Y0;       \
	VPOR Y5, Y1, Y1

// EITHER_256 is whichever of the two the pattern has. It can stand once in a routine.
#define EITHER_256 \
	CMPB DOUBLE, $0; \
	JEQ  oneProbe;   \
	TWO_256;         \
	JMP  masked;     \
oneProbe:                \
	ONE_256;         \
masked:

// AVX-512 needs no CUT: a rotation takes six bits by itself, and a mask register
// holds the run. ROTATE leaves a bit in every word, so ONE_512 goes with the
// operations on a RUN, and TWO_512 with those on the whole block.
#define ROTATE(y, x, z) \
	VMOVQ     y, x; \
	VPMOVZXBQ x, z; \
	VPROLVQ   z, Z31, z

#define ONE_512(active) \
	KMOVB active, K2; \
	ROTATE(AX, X16, Z16)

#define TWO_512 \
	STIR(AX, mixD, CX);   \
	ONE_512(ACTIVE);      \
	ROTATE(CX, X17, Z17); \
	VPORQ Z17, Z16, K2, Z16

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

// EACH_LINE applies OP to R10 lines of the spread hash in SI, from the salt in R9 on.
// NEXT follows each line but the last, and may leave for the label end, which the caller
// defines. The arguments loop and last name its own labels.
#define EACH_LINE(blocks, base, MASK, OP, NEXT, loop, last, end) \
loop:                            \
	MOVQ SI, AX;             \
	XORQ R9, AX;             \
	LOCATE(blocks, base);    \
	MASK;                    \
	DECL R10;                \
	JZ   last;               \
	OP;                      \
	NEXT(end);               \
	ADDQ saltStep<>(SB), R9; \
	JMP  loop;               \
last:                            \
	OP

#define STOP_IF_ABSENT(end) JNZ end

// These serve any pattern, which they need in R13, with the spread in SI and the first salt in R9.
// FINISH must not fall through. Each can stand once in a routine, since it has labels of its own.
#define ALL_LINES_512(blocks, base, OP_RUN, OP, NEXT, FINISH) \
	ONES_512;                        \
	MOVBLZX pattern_Lines(R13), R10; \
	CMPB    DOUBLE, $0;              \
	JNE     two512;                  \
	EACH_LINE(blocks, base, ONE_512(ACTIVE), OP_RUN, NEXT, one512, lastOne512, end512); \
	FINISH;                          \
	EACH_LINE(blocks, base, TWO_512, OP, NEXT, two512, lastTwo512, end512); \
end512:                                  \
	FINISH

#define ALL_LINES_256(blocks, base, OP, NEXT, FINISH) \
	ONES_256;                        \
	MOVBLZX pattern_Lines(R13), R10; \
	CMPB    DOUBLE, $0;              \
	JNE     two256;                  \
	EACH_LINE(blocks, base, ONE_256, OP, NEXT, one256, lastOne256, end256); \
	VZEROUPPER;                      \
	FINISH;                          \
	EACH_LINE(blocks, base, TWO_256, OP, NEXT, two256, lastTwo256, end256); \
end256:                                  \
	VZEROUPPER;                      \
	FINISH

// ENTER starts a routine whose first argument is the array, and fills DI and R8. It jumps to
// the label inGo if the array has no vector kernel, as one without blocks never has.
#define ENTER(inGo) ENTER_IF(const_AVX2|const_AVX512, inGo)

#define ENTER_IF(kernels, inGo) \
	MOVQ  a+0(FP), DI;               \
	TESTB $(kernels), DISPATCH_BYTE; \
	JZ    inGo;                      \
	MOVL  $32, R8

// SPREAD undoes AVALANCHE, so a key of 9 bytes or more needs neither. These are
// for HASH_REST, and expect the label spread, where the routine goes on with the spread in AX.
#define TO_SPREAD JMP spread

#define SPREAD_FIRST \
	SPREAD; \
	TO_SPREAD
