// A walk over arrays with one probe for each, as macros.
//
// Registers, beside those of layout_arm64.h:
//
//	R0   the next array            V4   the bytes that hold the bits of the first probe
//	R22  the end of the arrays     V5   those bits
//	R23  the next array's firstWords, at the start of the run
//	R7   in a walk, Array__size    V6   bit w in byte w

// PREPARE makes the first probe for the array at R0, with a bit in every word.
#define PREPARE \
	MOVD  (Array_Layout+Layout_Salt)(R0), R12; \
	REMIX(R12, R6);                            \
	STIR(R6, R16, R7);                         \
	UBFX  $const_startShift, R6, $3, R9;       \
	AND   $const_bitNumbers, R7;               \
	FMOVD R7, F0;                              \
	VUSHR $3, V0.B8, V4.B8;                    \
	VADD  V24.B8, V4.B8, V4.B8;                \
	VAND  V25.B8, V0.B8, V0.B8;                \
	USHL_BYTES(0, 26, 5);                      \
	ADD   $Array_firstWords, R9;               \
	ADD   R9, R0, R23;                         \
	MOVD  $Array__size, R7

#define WALKING_CONSTANTS \
	TESTING_CONSTANTS; \
	FMOVD AT_WORD_BITS(R3), F6

// FIRST_PROBE tests the array at R0, and steps to the next. It does not read the pattern,
// which would be one more cache line for each array.
#define FIRST_PROBE \
	LDP.P   Array__size(R0), (R10, R11); \
	BLOCK_OF(R6);                        \
	LOAD_BLOCK;                          \
	VLD1R.P (R23)(R7), [V1.B8];          \
	VAND    V6.B8, V1.B8, V1.B8;         \
	VTBL    V4.B8, [V16.B16, V17.B16, V18.B16, V19.B16], V0.B8; \
	VCMTST  V5.B8, V0.B8, V0.B8;         \
	AND_NOT(0, 1, 0);                    \
	FMOVD   F0, R4

// CONFIRM tests the whole pattern of the array that has just passed. Another walk must PREPARE again.
#define CONFIRM \
	SUB $Array__size, R0;  \
	OPEN_ARRAY;            \
	ADD $Array__size, R0;  \
	TEST_LINES(confirmed); \
confirmed:
