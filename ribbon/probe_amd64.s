//go:build !purego

// Lookups with AVX2 and AVX-512: layout.go for one key, for one key with the checks of
// the header, and for a chunk of keys.
//
// DI is a header, in a table or in the stored bytes. R12 is the body, R13 the marks,
// and DX the key, as a hash and then as its remix. A key's border is the address at which
// its own group ends and the next begins.
//
// A macro that has labels takes their names as its last arguments, so that a routine can
// use it twice. It defines them itself, unless its comment says that it expects one.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"

#define CONSTANT(name, value) \
	DATA name<>(SB)/8, $value; \
	GLOBL name<>(SB), RODATA|NOPTR, $8

// LANES is a constant that fills a 256-bit vector.
#define LANES(name, value) \
	DATA name<>+0(SB)/8, $value;  \
	DATA name<>+8(SB)/8, $value;  \
	DATA name<>+16(SB)/8, $value; \
	DATA name<>+24(SB)/8, $value; \
	GLOBL name<>(SB), RODATA|NOPTR, $32

CONSTANT(mixPosition, const_mixPosition)
CONSTANT(mixRow, const_mixRow)
CONSTANT(mixPrint, const_mixPrint)
CONSTANT(ribbonLead, const_ribbonLead)
CONSTANT(rateOne, const_rateOne)
LANES(ones, 0x0000000100000001)
LANES(nibbleTops, 0x8888888888888888)
LANES(nibbleOnes, 0x1111111111111111)

// Each lane has its column's bit of the fingerprint, for the last eight columns.
DATA topBits<>+0(SB)/8, $0x0200000001000000
DATA topBits<>+8(SB)/8, $0x0800000004000000
DATA topBits<>+16(SB)/8, $0x2000000010000000
DATA topBits<>+24(SB)/8, $0x8000000040000000
GLOBL topBits<>(SB), RODATA|NOPTR, $32

DATA reversal<>+0(SB)/8, $0x0001020304050607
DATA reversal<>+8(SB)/8, $0x08090a0b0c0d0e0f
GLOBL reversal<>(SB), RODATA|NOPTR, $16

// REMIX is remix, on DX.
#define REMIX \
	XORQ   header_seed(DI), DX; \
	IMULQ  header_seed(DI), DX; \
	BSWAPQ DX;                  \
	IMULQ  mixPosition<>(SB), DX

// IF_BUMPED turns the position in AX into the group, and jumps if the key is bumped.
// It clobbers BX, CX and SI, and expects the label target.
#define IF_BUMPED(marks, target) \
	MOVBLZX AX, CX;             \
	SHRQ    $5, AX;             \
	MOVQ    AX, BX;             \
	SHRQ    $3, BX;             \
	ADDQ    marks, BX;          \
	MOVBLZX (BX), BX;           \
	LEAQ    ·bumpTests(SB), SI; \
	ANDB    (SI)(CX*1), BX;     \
	CMPB    BX, 256(SI)(CX*1);  \
	JHI     target

// FIND_GROUP sets AX to the key's group. A bumped key goes through LATER_LAYERS, which
// a function places out of the way. Together they clobber BX, CX, SI, R8 and R9.
// It defines the label found, and expects bumped from LATER_LAYERS.
#define FIND_GROUP(positions, marks, bumped, found) \
	REMIX;                    \
	MULXQ positions, AX, AX;  \
	IF_BUMPED(marks, bumped); \
found:

// LATER_LAYERS keeps the layer in R8 and its first group in R9. It defines the labels bumped
// and nextLayer. It expects found from FIND_GROUP, and maybe, for a key that no layer takes.
#define LATER_LAYERS(marks, bumped, nextLayer, found) \
bumped:                                \
	XORL  R8, R8;                      \
	XORL  R9, R9;                      \
nextLayer:                             \
	MOVL  header_groups(DI)(R8*4), AX; \
	ADDQ  AX, R9;                      \
	INCL  R8;                          \
	CMPL  R8, $const_maxLayers;        \
	JEQ   maybe;                       \
	MOVL  header_groups(DI)(R8*4), AX; \
	SUBL  $1, AX;                      \
	JLS   maybe;                       \
	SHLQ  $5, AX;                      \
	REMIX;                             \
	MULXQ AX, AX, AX;                  \
	MOVQ  R9, BX;                      \
	SHLQ  $5, BX;                      \
	ADDQ  BX, AX;                      \
	IF_BUMPED(marks, nextLayer);       \
	JMP   found

// FIND_BORDER sets SI to the border between group AX and the next, and BX to the key's columns.
#define FIND_BORDER \
	LEAQ    1(AX), CX;              \
	MOVBLZX header_columns(DI), BX; \
	MOVL    header_wide(DI), AX;    \
	MOVQ    BX, SI;                 \
	IMULQ   CX, SI;                 \
	CMPQ    CX, AX;                 \
	CMOVQCS CX, AX;                 \
	ADCL    $0, BX;                 \
	ADDQ    AX, SI;                 \
	LEAQ    (R12)(SI*4), SI

// The SPREAD macros turn the remix into the fingerprint, and fill vectors with the row's halves.
#define SPREAD_512 \
	IMULQ        mixRow<>(SB), DX; \
	VPBROADCASTQ DX, Y17;          \
	VPSHUFD      $0, Y17, Y16;     \
	VPSHUFD      $0x55, Y17, Y17;  \
	IMULQ        mixPrint<>(SB), DX

#define SPREAD_256 \
	IMULQ        mixRow<>(SB), DX; \
	VMOVQ        DX, X0;           \
	VPSRLQ       $32, X0, X1;      \
	VPBROADCASTD X0, Y0;           \
	VPBROADCASTD X1, Y1;           \
	IMULQ        mixPrint<>(SB), DX

// The PARITIES macros set AX to the parities of eight columns, of the key's own group
// before SI and of the next at an address. AVX-512 keeps to the upper registers, which
// need no VZEROUPPER.
#define PARITIES_512(next) \
	VPANDD     -32(SI), Y16, Y18;              \
	VPTERNLOGD $0x78, next, Y17, Y18;          \
	VPOPCNTD   Y18, Y18;                       \
	VPTESTMD   ones<>(SB), Y18, K1;            \
	KMOVB      K1, AX

// Two folds leave each nibble's parity in its top bit, and a product adds those up.
#define PARITIES_256(next) \
	VPAND     -32(SI), Y0, Y2;          \
	VPAND     next, Y1, Y3;             \
	VPXOR     Y3, Y2, Y2;               \
	VPADDD    Y2, Y2, Y3;               \
	VPXOR     Y3, Y2, Y2;               \
	VPSLLD    $2, Y2, Y3;               \
	VPXOR     Y3, Y2, Y2;               \
	VPAND     nibbleTops<>(SB), Y2, Y2; \
	VPMULLD   nibbleOnes<>(SB), Y2, Y2; \
	VMOVMSKPS Y2, AX

#define LEAVE_512 RET
#define LEAVE_256 VZEROUPPER; RET

// COMPARE tests the columns, eight at a time, against the fingerprint at the top of DX.
// It stops at the first eight that differ, so an absent key costs the same at any rate.
// Whether there are more is decided by the filter, not by the key: that is predictable.
// SI is the border. R8 is the columns that are left of the key, and R9 of the filter, less one.
#define COMPARE(PARITIES, next, result, again, done) \
again:                \
	PARITIES(next);   \
	ROLQ  $8, DX;     \
	XORB  DX, AX;     \
	SHLXQ R8, AX, AX; \
	SHRQ  $8, AX;     \
	SETEQ result;     \
	SUBL  $8, R9;     \
	JLT   done;       \
	SUBQ  $32, SI;    \
	SUBL  $8, R8;     \
	TESTQ AX, AX;     \
	JZ    again;      \
done:

// The FIRST macros are the first round of COMPARE for a table. JUDGE then sets the zero flag if
// the key has passed, and RESUME leaves DX as that round would have. With AVX-512 the
// fingerprint stays in vectors, where its bit joins the parity of each column: on a large
// filter that is a fifth faster, because it leaves the integer registers to the next lookups.
#define FIRST_512 \
	VPBROADCASTQ DX, Y17;                        \
	VPMULLQ.BCST mixRow<>(SB), Y17, Y17;         \
	VPMULLQ.BCST mixPrint<>(SB), Y17, Y18;       \
	VPSHUFD      $0, Y17, Y16;                   \
	VPSHUFD      $0x55, Y17, Y17;                \
	VPSHUFD      $0x55, Y18, Y18;                \
	VPANDD       topBits<>(SB), Y18, Y18;        \
	VPTERNLOGD   $0x78, -32(SI), Y16, Y18;       \
	VPTERNLOGD   $0x78, -32(SI)(CX*1), Y17, Y18; \
	VPOPCNTD     Y18, Y18;                       \
	VPTESTMD     ones<>(SB), Y18, K1;            \
	KMOVB        (table_shortcuts+shortcuts_first+1)(DI)(BX*1), K2

#define FIRST_256 \
	SPREAD_256;                  \
	PARITIES_256(-32(SI)(CX*1)); \
	ROLQ $8, DX;                 \
	XORL DX, AX

#define JUDGE_512 KTESTB K1, K2
#define JUDGE_256 TESTB AX, (table_shortcuts+shortcuts_first+1)(DI)(BX*1)

#define RESUME_512 IMULQ mixRow<>(SB), DX; IMULQ mixPrint<>(SB), DX; ROLQ $8, DX
#define RESUME_256

// TEST_HASH is all of testHash for one instruction set, whose macros are its first five
// arguments. It picks from the arrays of the shortcuts with BX, as -1 or 0, and has the
// bytes of a group in CX. It returns, and expects only the label maybe.
#define TEST_HASH(FIRST, JUDGE, RESUME, PARITIES, LEAVE, bumped, nextLayer, found, more, again, done) \
	MOVQ  h+8(FP), DX;                                        \
	FIND_GROUP((table_shortcuts+shortcuts_positions)(DI), table_marks(DI), bumped, found) \
	CMPQ  AX, (table_shortcuts+shortcuts_wideBelow)(DI);      \
	SBBQ  BX, BX;                                             \
	MOVQ  (table_shortcuts+shortcuts_stride+8)(DI)(BX*8), CX; \
	IMULQ CX, AX;                                             \
	ADDQ  (table_shortcuts+shortcuts_origin+8)(DI)(BX*8), AX; \
	MOVQ  AX, SI;                                             \
	FIRST;                                                    \
	CMPL  (table_shortcuts+shortcuts_most)(DI), $8;           \
	JGE   more;                                               \
	JUDGE;                                                    \
	SETEQ ret+16(FP);                                         \
	LEAVE;                                                    \
more:                                                         \
	MOVB  $0, ret+16(FP);                                     \
	JUDGE;                                                    \
	JNZ   done;                                               \
	RESUME;                                                   \
	SUBQ  $32, SI;                                            \
	LEAL  -32(CX), R8;                                        \
	SHRL  $2, R8;                                             \
	MOVL  (table_shortcuts+shortcuts_most)(DI), R9;           \
	SUBL  $8, R9;                                             \
	COMPARE(PARITIES, -32(SI)(CX*1), ret+16(FP), again, done) \
	LEAVE;                                                    \
	LATER_LAYERS(table_marks(DI), bumped, nextLayer, found)

// func testHash(t *table, h uint64) bool
//
//	DI  the table
//	DX  the hash, then its remix, then the fingerprint
//	AX  the position, then the group, then the columns that differ
//	SI  the border
TEXT ·testHash(SB), NOFRAME, $0-17
	MOVQ  t+0(FP), DI
	TESTQ DI, DI
	JZ    inGo
	CMPB  table_kernel(DI), $const_avx512
	JNE   not512
	TEST_HASH(FIRST_512, JUDGE_512, RESUME_512, PARITIES_512, LEAVE_512, bumped512, layer512, found512, more512, again512, done512)

not512:
	CMPB table_kernel(DI), $const_avx2
	JNE  inGo
	TEST_HASH(FIRST_256, JUDGE_256, RESUME_256, PARITIES_256, LEAVE_256, bumped256, layer256, found256, more256, again256, done256)

maybe:
	MOVB $1, ret+16(FP)
	RET

inGo:
	JMP ·testHashPortable(SB)
	KEEP_STACK_CHECK

// func mayContainHash(start *byte, size int, h uint64) bool
// It only accepts. Whatever it is not sure of, Go checks again.
//
//	DI   the stored header
//	R12  the body, and R13 the marks
//	R8   the length of the body, until the header is checked; then as in COMPARE
//	DX   the CRC, then the hash, its remix and the fingerprint
//	AX   the positions of the first layer, then the key's group
//	CX   all groups, and BX all words, while the length is worked out
//	SI   the border, and BX the key's columns, after that
TEXT ·mayContainHash(SB), NOFRAME, $0-25
	CMPB   ·bestKernel(SB), $const_avx2
	JB     inGo
	MOVQ   start+0(FP), DI
	MOVQ   size+8(FP), R8
	SUBQ   $const_frameBytes, R8        // the length of the body
	JLT    inGo
	MOVQ   (DI), AX
	CMPQ   AX, ribbonLead<>(SB)
	JNE    inGo
	MOVL   $-1, DX
	CRC32Q AX, DX
	CRC32Q 8(DI), DX
	CRC32Q 16(DI), DX
	CRC32Q 24(DI), DX
	CRC32Q 32(DI), DX
	CRC32Q 40(DI), DX
	CRC32Q 48(DI), DX
	CRC32Q 56(DI), DX
	CMPL   DX, $const_crcRegister
	JNE    inGo
	MOVQ   header_rate(DI), AX
	CMPQ   AX, rateOne<>(SB)
	JHI    inGo
	MOVQ   h+16(FP), DX
	LEAQ   const_headerBytes(DI), R12
	CMPQ   header_keys(DI), $const_maxListed
	JLS    listed

	MOVL    header_groups(DI), AX
	MOVL    (header_groups+4)(DI), CX
	MOVL    (header_groups+8)(DI), BX
	MOVL    (header_groups+12)(DI), SI
	ADDQ    AX, CX
	ADDQ    SI, BX
	ADDQ    BX, CX                     // all groups
	SUBL    $1, AX
	JLS     inGo
	SHLQ    $5, AX
	MOVBLZX header_columns(DI), BX
	CMPL    BX, $const_maxColumns
	JCC     inGo
	MOVL    header_wide(DI), SI
	CMPQ    SI, CX
	JHI     inGo
	IMULQ   CX, BX
	ADDQ    SI, BX                     // all words
	LEAQ    (R12)(BX*4), R13
	ADDQ    $7, CX
	SHRQ    $3, CX
	LEAQ    (CX)(BX*4), CX
	CMPQ    CX, R8
	JNE     inGo

	FIND_GROUP(AX, R13, bumped, found)
	FIND_BORDER
	MOVL    BX, R8
	MOVBLZX header_columns(DI), R9
	CMPL    header_wide(DI), $1
	SBBL    $0, R9
	CMPB    ·bestKernel(SB), $const_avx512
	JNE     not512
	SPREAD_512
	COMPARE(PARITIES_512, -32(SI)(BX*4), ret+24(FP), again512, done512)
	LEAVE_512

not512:
	SPREAD_256
	COMPARE(PARITIES_256, -32(SI)(BX*4), ret+24(FP), again256, done256)
	LEAVE_256
	LATER_LAYERS(R13, bumped, nextLayer, found)

listed:
	MOVQ header_keys(DI), CX
	SHLL $3, CX
	CMPQ CX, R8
	JNE  inGo

nextHash:
	SUBL $8, CX
	JCS  absent
	CMPQ DX, (R12)(CX*1)
	JNE  nextHash

maybe:
	MOVB $1, ret+24(FP)
	RET

absent:
	MOVB $0, ret+24(FP)
	RET

inGo:
	JMP ·mayContainHashGo(SB)
	KEEP_STACK_CHECK

// A chunk is done in passes, which meet in these arrays on the stack. A check is the
// fingerprint in the high half and the columns in the low byte. PENDING has a bit for each
// key that is yet to be located, and BORDERS is longer, for the prefetches past its end.
#define AHEAD   48
#define ROWS    0
#define CHECKS  (ROWS+8*const_chunkKeys)
#define BORDERS (CHECKS+8*const_chunkKeys)
#define PENDING (BORDERS+8*(const_chunkKeys+AHEAD))

// In the macros of the last pass, R15 is the arrays and R10 the key's number.

// FETCH starts to load the two groups of a key whose columns fill one vector.
#define FETCH(ahead) \
	MOVQ       (BORDERS+8*ahead)(R15)(R10*8), AX; \
	PREFETCHT0 -32(AX);                           \
	PREFETCHT0 (AX)(R13*1)

// FETCH_WIDE does so for any key. R12 is the lowest offset that is read, and R13 the highest.
#define FETCH_WIDE(ahead, again) \
	MOVQ       (BORDERS+8*ahead)(R15)(R10*8), AX; \
	MOVQ       R12, CX;                           \
again:                                            \
	PREFETCHT0 (AX)(CX*1);                        \
	ADDQ       $64, CX;                           \
	CMPQ       CX, R13;                           \
	JLT        again;                             \
	PREFETCHT0 (AX)(R13*1)

// LOAD_KEY sets SI to the border and BX to the columns, and fills two vectors with the row.
#define LOAD_KEY(near, far) \
	MOVQ         BORDERS(R15)(R10*8), SI;   \
	MOVBLZX      CHECKS(R15)(R10*8), BX;    \
	VPBROADCASTD ROWS(R15)(R10*8), near;    \
	VPBROADCASTD (ROWS+4)(R15)(R10*8), far

// ANSWER needs the wrong columns in AX, which are never negative. It goes on
// to the next key, and expects the labels loop and done.
#define ANSWER(loop) \
	SUBQ  $1, AX;       \
	SETCS (DI)(R10*1);  \
	ADCQ  $0, R8;       \
	INCQ  R10;          \
	CMPQ  R10, R11;     \
	JCS   loop;         \
	JMP   done

// PROBE_ALL answers for all keys, if there are at most eight columns. It expects the label done.
#define PROBE_ALL(PARITIES, near, far, loop) \
loop:                                  \
	FETCH(AHEAD);                      \
	LOAD_KEY(near, far);               \
	PARITIES(-32(SI)(BX*4));           \
	XORB  (CHECKS+7)(R15)(R10*8), AX;  \
	SHLXL BX, AX, AX;                  \
	SHRL  $8, AX;                      \
	ANSWER(loop)

// PROBE_ALL_WIDE is for more. It tests every column, since a branch on the answer would
// stall the prefetches. R9 is the shift of the last eight. It expects the label done.
#define PROBE_ALL_WIDE(PARITIES, near, far, loop, fetch, more) \
loop:                                  \
	FETCH_WIDE(AHEAD, fetch);          \
	LOAD_KEY(near, far);               \
	MOVL  (CHECKS+4)(R15)(R10*8), DX;  \
	MOVL  $24, CX;                     \
more:                                  \
	PARITIES(-32(SI)(BX*4));           \
	SHLXL CX, AX, AX;                  \
	XORL  AX, DX;                      \
	SUBQ  $32, SI;                     \
	SUBL  $8, CX;                      \
	CMPL  CX, R9;                      \
	JGE   more;                        \
	SHLXQ BX, DX, AX;                  \
	SHRQ  $32, AX;                     \
	ANSWER(loop)

// func testChunkVector(t *table, hashes []uint64, found *bool) (hits int)
//
// Throughout, R15 is the arrays on the stack and R10 the number of a key.
//
//	     while keys are located    while they are probed
//	DI   the table                 found
//	R14  the hashes
//	R12  the body                  the lowest offset from a border that is read
//	R13  the marks                 the highest
//	R11  as each loop says         the number of keys
//	R8   as each loop says         the hits
TEXT ·testChunkVector(SB), 0, $6656-48
	MOVQ t+0(FP), DI
	MOVQ hashes_base+8(FP), R14
	MOVQ hashes_len+16(FP), R11
	MOVQ table_body(DI), R12
	MOVQ table_marks(DI), R13
	LEAQ 63(SP), R15
	ANDQ $-64, R15

	VPCMPEQD Y0, Y0, Y0
	VMOVDQU  Y0, PENDING(R15)
	CMPB     table_kernel(DI), $const_avx512
	JNE      locateSingly
	CMPQ     R11, $8
	JCS      locateSingly

	// Eight keys at a time are located in the first layer. The position is put together
	// from two products of 32 bits, and is exactly that of the one product of 64.
	// R8 is the next byte of PENDING, and R9 the last key that starts eight. Z16 to Z28 are constants.
	VPBROADCASTQ    header_seed(DI), Z16
	VBROADCASTI32X4 reversal<>(SB), Z17
	VPBROADCASTQ    mixPosition<>(SB), Z18
	VPBROADCASTQ    mixRow<>(SB), Z19
	VPBROADCASTQ    mixPrint<>(SB), Z20
	MOVL            header_groups(DI), AX
	DECL            AX
	VPBROADCASTQ    AX, Z21
	MOVBLZX         header_columns(DI), AX
	VPBROADCASTQ    AX, Z22
	MOVL            header_wide(DI), AX
	VPBROADCASTQ    AX, Z23
	VPBROADCASTQ    R12, Z24
	LEAQ            ·bumpedBy(SB), AX
	VPBROADCASTD    (AX), X25
	VPMOVZXBQ       X25, Z25               // twice over, so a mark's third bit does not matter
	MOVL            $1, AX
	VPBROADCASTQ    AX, Z26
	MOVL            $6, AX
	VPBROADCASTQ    AX, Z27
	MOVL            $63, AX
	VPBROADCASTQ    AX, Z28
	XORL            R10, R10
	LEAQ            PENDING(R15), R8
	LEAQ            -8(R11), R9

locateEight:
	VPXORQ     (R14)(R10*8), Z16, Z0
	VPMULLQ    Z16, Z0, Z0
	VPSHUFB    Z17, Z0, Z0
	VPMULLQ    Z18, Z0, Z0                 // the remix
	VPSRLQ     $32, Z0, Z1
	VPMULUDQ   Z21, Z0, Z2
	VPMULUDQ   Z21, Z1, Z1
	VPSRLQ     $32, Z2, Z2
	VPADDQ     Z2, Z1, Z1
	VPSRLQ     $32, Z1, Z2                 // the group
	VPSRLQ     $35, Z1, Z3
	VPSRLQ     $27, Z1, Z1                 // the position
	KXNORB     K0, K0, K1
	VPXORQ     Z4, Z4, Z4
	VPGATHERQQ (R13)(Z3*1), K1, Z4         // the checksum follows the marks, so 8 bytes are there
	VPANDQ     Z27, Z2, Z3
	VPSRLVQ    Z3, Z4, Z4
	VPERMQ     Z25, Z4, Z4
	VPANDQ     Z28, Z1, Z1
	VPCMPUQ    $1, Z4, Z1, K2
	KMOVB      K2, (R8)
	VPADDQ     Z26, Z2, Z2
	VPCMPUQ    $1, Z23, Z2, K3
	VPMULUDQ   Z22, Z2, Z3
	VPMINUQ    Z23, Z2, Z2
	VPADDQ     Z3, Z2, Z2
	VPSLLQ     $2, Z2, Z2
	VPADDQ     Z24, Z2, Z2
	VMOVDQA64  Z2, BORDERS(R15)(R10*8)
	VPMULLQ    Z19, Z0, Z1
	VMOVDQA64  Z1, ROWS(R15)(R10*8)
	VPMULLQ    Z20, Z1, Z0
	VPSRLQ     $32, Z0, Z0
	VPSLLQ     $32, Z0, Z0
	VPORQ      Z22, Z0, Z0
	VPADDQ     Z26, Z0, K3, Z0
	VMOVDQA64  Z0, CHECKS(R15)(R10*8)
	INCQ       R8
	ADDQ       $8, R10
	CMPQ       R10, R9
	JLS        locateEight
	JMP        locateRest

	// So are single keys, with no branch on their marks. Each shifts its bit of PENDING into
	// R8 from the top, and R11 is the end of that word.
locateSingly:
	LEAQ    ·bumpTests(SB), SI
	MOVBLZX header_columns(DI), R9
	XORL    R10, R10

locateWord:
	LEAQ    64(R10), R11
	CMPQ    R11, hashes_len+16(FP)
	CMOVQHI hashes_len+16(FP), R11

locateOne:
	MOVQ    (R14)(R10*8), DX
	REMIX
	MULXQ   (table_shortcuts+shortcuts_positions)(DI), AX, AX
	MOVBLZX AX, CX
	SHRQ    $5, AX
	MOVQ    AX, BX
	SHRQ    $3, BX
	MOVBLZX (R13)(BX*1), BX
	ANDB    (SI)(CX*1), BX
	CMPB    256(SI)(CX*1), BX
	RCRQ    $1, R8
	CMPQ    AX, (table_shortcuts+shortcuts_wideBelow)(DI)
	SBBQ    BX, BX
	IMULQ   (table_shortcuts+shortcuts_stride+8)(DI)(BX*8), AX
	ADDQ    (table_shortcuts+shortcuts_origin+8)(DI)(BX*8), AX
	MOVQ    AX, BORDERS(R15)(R10*8)
	IMULQ   mixRow<>(SB), DX
	MOVQ    DX, ROWS(R15)(R10*8)
	IMULQ   mixPrint<>(SB), DX
	MOVB    R9, DX
	SUBB    BX, DX
	MOVQ    DX, CHECKS(R15)(R10*8)
	INCQ    R10
	CMPQ    R10, R11
	JCS     locateOne
	NEGL    R11
	SHRXQ   R11, R8, R8
	LEAQ    -1(R10), AX
	SHRQ    $6, AX
	MOVQ    R8, PENDING(R15)(AX*8)
	CMPQ    R10, hashes_len+16(FP)
	JCS     locateWord

	// The pending keys are located one by one. R10 is the key, and R11 its word of PENDING.
locateRest:
	XORL R10, R10

nextWord:
	MOVQ R10, AX
	SHRQ $3, AX
	MOVQ PENDING(R15)(AX*1), R11

nextKey:
	TZCNTQ R11, AX
	JCS    wordDone
	BLSRQ  R11, R11
	ANDQ   $-64, R10
	ADDQ   AX, R10
	CMPQ   R10, hashes_len+16(FP)
	JCC    allLocated
	MOVQ   (R14)(R10*8), DX
	FIND_GROUP((table_shortcuts+shortcuts_positions)(DI), R13, bumped, found)
	FIND_BORDER

note:
	MOVQ  SI, BORDERS(R15)(R10*8)
	IMULQ mixRow<>(SB), DX
	MOVQ  DX, ROWS(R15)(R10*8)
	IMULQ mixPrint<>(SB), DX
	MOVB  BX, DX
	MOVQ  DX, CHECKS(R15)(R10*8)
	JMP   nextKey
	LATER_LAYERS(R13, bumped, nextLayer, found)

maybe:
	MOVQ R13, SI // no column can differ, and all that is read lies before the marks
	XORL BX, BX
	JMP  note

wordDone:
	ORQ  $63, R10
	INCQ R10
	CMPQ R10, hashes_len+16(FP)
	JCS  nextWord

allLocated:
	MOVQ         hashes_len+16(FP), R11
	VMOVQ        R12, X0
	VPBROADCASTQ X0, Y0
	LEAQ         BORDERS(R15)(R11*8), AX
	XORL         CX, CX

pad: // a prefetch of a wild address would walk the page tables
	VMOVDQU Y0, (AX)(CX*8)
	ADDL    $4, CX
	CMPL    CX, $AHEAD
	JCS     pad

	MOVLQSX (table_shortcuts+shortcuts_most)(DI), DX
	LEAQ    3(DX*4), R13
	MOVQ    DX, R9
	ORL     $7, R9
	MOVL    R9, R9
	LEAQ    4(R9*4), R12
	NEGQ    R12
	CMPL    DX, $8
	MOVQ    $-32, AX
	CMOVQLT AX, R12
	NEGL    R9
	ADDL    $31, R9          // the shift of the last eight columns
	XORL    R10, R10

warm:
	FETCH_WIDE(0, warmMore)
	INCQ R10
	CMPQ R10, $AHEAD
	JCC  warmed
	CMPQ R10, R11
	JCS  warm

warmed:
	MOVBLZX table_kernel(DI), AX
	MOVQ    found+32(FP), DI
	XORL    R10, R10
	XORL    R8, R8
	CMPL    AX, $const_avx512
	JNE     not512
	CMPL    DX, $8
	JGE     wide512
	PROBE_ALL(PARITIES_512, Y16, Y17, narrow512)
	PROBE_ALL_WIDE(PARITIES_512, Y16, Y17, wide512, fetch512, more512)

not512:
	CMPL DX, $8
	JGE  wide256
	PROBE_ALL(PARITIES_256, Y0, Y1, narrow256)
	PROBE_ALL_WIDE(PARITIES_256, Y0, Y1, wide256, fetch256, more256)

done:
	MOVQ R8, hits+40(FP)
	VZEROUPPER
	RET
