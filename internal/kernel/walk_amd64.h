// The steps of a walk that gives many arrays the first probe of one key. DI is the array in
// hand, R12 the end of the arrays, and SI the spread.

// REMIX leaves x in DX.
#define REMIX(salt) \
	MOVQ  SI, AX;         \
	XORQ  salt, AX;       \
	IMULQ mixA<>(SB), AX; \
	STIR(AX, mixB, DX)

#define ADDRESS(at) \
	MULXQ (at+Array_Layout+Layout_Blocks)(DI), BX, BX; \
	SHLQ  $6, BX;                                      \
	ADDQ  (at+Array_Base)(DI), BX

// PREPARE leaves x in DX, the start of the run in R11, and the probe in vectors.
#define PREPARE(VECTORS) \
	REMIX(SALT);                 \
	STIR(DX, mixC, AX);          \
	MOVL DX, R11;                \
	SHRL $const_startShift, R11; \
	VECTORS

#define VECTORS_512 ROTATE(AX, X16, Z16)

#define FIRST_PROBE_512 \
	ADDRESS(0);                            \
	KMOVB Array_firstWords(DI)(R11*1), K2; \
	TEST_RUN

// AVX2 shifts each word's bit into the sign, and gathers the signs.
#define VECTORS_256 \
	NOTQ      AX;                   \
	ANDQ      bitNumbers<>(SB), AX; \
	VMOVQ     AX, X2;               \
	VPSRLQ    $32, X2, X3;          \
	VPMOVZXBQ X2, Y0;               \
	VPMOVZXBQ X3, Y1

#define FIRST_PROBE_256 \
	ADDRESS(0);                  \
	VMOVDQU   (BX), Y2;          \
	VMOVDQU   32(BX), Y3;        \
	VPSLLVQ   Y0, Y2, Y2;        \
	VPSLLVQ   Y1, Y3, Y3;        \
	VSHUFPS   $0xdd, Y3, Y2, Y2; \
	VPERMQ    $0xd8, Y2, Y2;     \
	VMOVMSKPS Y2, AX;            \
	NOTL      AX;                \
	TESTB     AX, Array_firstWords(DI)(R11*1)

// WALK goes to hit at the first array that passes, and falls through if none does.
#define WALK(BEFORE, FIRST_PROBE, loop, hit) \
loop:                          \
	BEFORE;                \
	FIRST_PROBE;           \
	JZ   hit;              \
	ADDQ $Array__size, DI; \
	CMPQ DI, R12;          \
	JB   loop

#define NOTHING
