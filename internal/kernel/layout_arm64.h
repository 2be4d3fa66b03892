// The layout of layout.go as NEON macros, for the single and the batch kernels.
//
// R0 the array, R1 the op, R2 the salt. R3 and R4 are scratch, R5 is a block's
// address. CONSTANTS fills R10 to R17, R19, R20 and V31.

#define CONSTANTS \
	MOVD  $const_mixSpread, R10;                  \
	MOVD  $const_mixA, R11;                       \
	MOVD  $const_mixB, R12;                       \
	MOVD  $const_mixC, R13;                       \
	MOVD  $const_mixD, R14;                       \
	MOVD  (Array_Layout+Layout_Blocks)(R0), R15;  \
	MOVD  Array_Base(R0), R16;                    \
	MOVD  (Array_Layout+Layout_pattern)(R0), R19; \
	MOVBU pattern_double(R19), R17;               \
	ADD   $pattern_idle, R19, R19;                \
	MOVD  $1, R20;                                \
	VDUP  R20, V31.D2

#define LINES(to) \
	MOVD  (Array_Layout+Layout_pattern)(R0), to; \
	MOVBU pattern_Lines(to), to

#define STIR(x, multiplier) \
	EOR x>>32, x, x; \
	MUL multiplier, x, x

// LOCATE turns the hash in R3 into x, and sets R5.
#define LOCATE \
	STIR(R3, R10);        \
	EOR   R3>>37, R3, R3; \
	EOR   R2, R3, R3;     \
	MUL   R11, R3, R3;    \
	STIR(R3, R12);        \
	UMULH R15, R3, R5;    \
	ADD   R5<<6, R16, R5

// SHIFT_ONES is USHL Vd.2D, V31.2D, Vd.2D, which Go's assembler lacks.
// It reads an idle byte as -1, shifts the 1 out to the right, and so gives 0.
#define SHIFT_ONES(d) WORD $(0x6ee047e0|(d<<16)|d)

// OR_PROBE sets the bits of a probe in the block that V20 to V23 hold.
#define OR_PROBE(probe) \
	FMOVD  probe, F0;                \
	VUXTL  V0.B8, V0.H8;             \
	VUXTL  V0.H4, V1.S4;             \
	VUXTL2 V0.H8, V2.S4;             \
	VUXTL  V1.S2, V4.D2;             \
	VUXTL2 V1.S4, V5.D2;             \
	VUXTL  V2.S2, V6.D2;             \
	VUXTL2 V2.S4, V7.D2;             \
	SHIFT_ONES(4);                   \
	SHIFT_ONES(5);                   \
	SHIFT_ONES(6);                   \
	SHIFT_ONES(7);                   \
	VORR   V4.B16, V20.B16, V20.B16; \
	VORR   V5.B16, V21.B16, V21.B16; \
	VORR   V6.B16, V22.B16, V22.B16; \
	VORR   V7.B16, V23.B16, V23.B16

// WITH_KEY follows LOCATE. It leaves the block in V16 to V19, the block with the key's
// bits in V20 to V23, and the start of the run in R23.
#define WITH_KEY(cut) \
	VLD1 (R5), [V16.B16, V17.B16, V18.B16, V19.B16]; \
	VMOV V16.B16, V20.B16;                           \
	VMOV V17.B16, V21.B16;                           \
	VMOV V18.B16, V22.B16;                           \
	VMOV V19.B16, V23.B16;                           \
	UBFX $const_startShift, R3, $3, R23;             \
	MOVD (R19)(R23<<3), R20;                         \
	STIR(R3, R13);                                   \
	CBZ  R17, cut;                                   \
	AND  $const_bitNumbers, R3, R4;                  \
	OR_PROBE(R4);                                    \
	STIR(R3, R14);                                   \
cut:                                                     \
	AND  $const_bitNumbers, R3, R4;                  \
	ORR  R20, R4, R4;                                \
	OR_PROBE(R4)

#define STORE VST1 [V20.B16, V21.B16, V22.B16, V23.B16], (R5)

// LACKING leaves the bits that the block lacked in V16 to V19, and in R3 a 0 if there are none.
#define LACKING \
	VEOR V20.B16, V16.B16, V16.B16; \
	VEOR V21.B16, V17.B16, V17.B16; \
	VEOR V22.B16, V18.B16, V18.B16; \
	VEOR V23.B16, V19.B16, V19.B16; \
	VORR V17.B16, V16.B16, V0.B16;  \
	VORR V19.B16, V18.B16, V1.B16;  \
	VORR V1.B16, V0.B16, V0.B16;    \
	VMOV V0.D[0], R3;               \
	VMOV V0.D[1], R4;               \
	ORR  R4, R3, R3

// PROBE_LINE has labels of its own, so it can stand once in a routine. It applies the op to the hash in R3, and leaves in R3 a 1 if the block had every bit.
#define PROBE_LINE \
	LOCATE;           \
	WITH_KEY(cut);    \
	CBZ  R1, compare; \
	STORE;            \
compare:                  \
	LACKING;          \
	CMP  $0, R3;      \
	CSET EQ, R3
