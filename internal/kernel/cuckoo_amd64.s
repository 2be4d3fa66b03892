//go:build !purego

// The kernels of cuckoo.go, cuckoo_batch.go and cuckoo_write.go. They need BMI1, BMI2 and POPCNT,
// and no vectors. Loads stay in order on x86, so plain ones do for the count of moves.
//
// DI holds the table, and R8 the number 32 wherever a hash is mixed. A place is in BX, CX and R9:
// its first window, its second, and its fingerprint.

#include "go_asm.h"
#include "textflag.h"
#include "layout_amd64.h"
#include "preempt_amd64.h"
#include "xxh3_amd64.h"

#define WORDS   CuckooTable_Base(DI)
#define WINDOWS CuckooTable_Windows(DI)
#define WIDTH   CuckooTable_Width(DI)
#define LOWS    CuckooTable_lows(DI)
#define HIGHS   CuckooTable_highs(DI)
#define MOVES   CuckooTable_moves(DI)

// These two jump to the label inGo if the assembly does not serve the table.
#define ENTER_TABLE \
	CMPB CuckooTable_Fused(DI), $0; \
	JEQ  inGo;                      \
	MOVL $32, R8

#define ENTER_CURRENT \
	MOVQ  current+0(FP), DI; \
	TESTQ DI, DI;            \
	JZ    inGo;              \
	MOVQ  (DI), DI;          \
	ENTER_TABLE

// DISTANCE turns the fingerprint in AX into 2 less than its distance, in DX.
#define DISTANCE \
	IMULQ mixC<>(SB), AX; \
	STIR(AX, mixD, DX);   \
	MULXQ CuckooTable_distances(DI), DX, DX

// WRAP takes CX modulo the windows. Clobbers DX.
#define WRAP \
	MOVQ    CX, DX;      \
	SUBQ    WINDOWS, DX; \
	CMOVQCC DX, CX

// PLACE turns the spread hash in AX into the first window in BX, the second in CX, and the
// fingerprint in R9. Clobbers AX and DX.
#define PLACE \
	IMULQ   mixA<>(SB), AX;                 \
	STIR(AX, mixB, DX);                     \
	MULXQ   WINDOWS, DX, BX;                \
	MULXQ   CuckooTable_prints(DI), AX, AX; \
	INCQ    AX;                             \
	MOVQ    AX, R9;                         \
	DISTANCE;                               \
	LEAQ    2(BX)(DX*1), CX;                \
	WRAP

// LOAD puts a window's bits in slots. It leaves the byte at which they start in offset, and the bit
// of that byte in place of the window's number. R10 holds the words.
#define LOAD(window, offset, slots) \
	IMULQ WIDTH, window;  \
	MOVQ  window, offset; \
	SHRQ  $3, offset;     \
	ANDL  $7, window;     \
	SHRXQ window, (R10)(offset*1), slots

// ANY_ZERO leaves the highest bit of a slot set just if either slot was 0. Clobbers DX.
#define ANY_ZERO(slots, lows) \
	MOVQ  slots, DX; \
	SUBQ  lows, DX;  \
	ANDNQ DX, slots, slots

// COMPARE replaces a window's number with a word that has the highest bit of a slot set
// just if either slot is as in R9. R10 holds the words, and R11 the lows. Clobbers DX.
#define COMPARE(window) \
	LOAD(window, DX, window); \
	XORQ R9, window;          \
	ANY_ZERO(window, R11)

// PROBE clears the zero flag if the table has the place in BX, CX and R9, with no branch on what it loads.
#define PROBE \
	IMULQ CuckooTable_bothPrints(DI), R9; \
	ADDQ  CuckooTable_secondSeat(DI), R9; \
	COMPARE(BX);                          \
	LEAQ  (R9)(R11*2), R9;                \
	COMPARE(CX);                          \
	ORQ   CX, BX;                         \
	TESTQ BX, HIGHS

// LOOK_UP is the rest of a lookup once the spread hash is in AX. If it finds nothing while
// entries moved, it jumps to the label inGo.
#define LOOK_UP(result) \
	PLACE;            \
	MOVQ  WORDS, R10; \
	MOVQ  LOWS, R11;  \
	MOVQ  MOVES, SI;  \
	PROBE;            \
	SETNE result;     \
	CMPQ  SI, MOVES;  \
	JNE   moved;      \
	RET;              \
moved:                    \
	CMPB  result, $0; \
	JEQ   inGo;       \
	RET

// PREFETCH clobbers the window's number. One load of a window in nine reaches into the next cache line.
#define PREFETCH(window) \
	IMULQ      WIDTH, window; \
	SHRQ       $3, window;    \
	ADDQ       WORDS, window; \
	PREFETCHT0 (window);      \
	PREFETCHT0 7(window)

// PUT_PLACE stores the place of the spread hash in AX at R13.
#define PUT_PLACE \
	PLACE;                            \
	MOVQ BX, CuckooPlace_First(R13);  \
	MOVQ CX, CuckooPlace_Second(R13); \
	MOVQ R9, CuckooPlace_Print(R13);  \
	PREFETCH(BX);                     \
	PREFETCH(CX)

#define GET_PLACE \
	MOVQ CuckooPlace_First(R13), BX;  \
	MOVQ CuckooPlace_Second(R13), CX; \
	MOVQ CuckooPlace_Print(R13), R9

// NEXT_PLACE sets the zero flag after the last.
#define NEXT_PLACE \
	ADDQ $CuckooPlace__size, R13; \
	DECQ R14

// LOAD_BOTH loads the windows of the place at R13 into AX and DX, from bits BX and CX of the bytes at offsets
// SI and R8. R9 and R12 are those windows with the key in both slots. R10 holds the words, and R11 the lows.
#define LOAD_BOTH \
	GET_PLACE;                            \
	LOAD(BX, SI, AX);                     \
	LOAD(CX, R8, DX);                     \
	IMULQ CuckooTable_bothPrints(DI), R9; \
	ADDQ  CuckooTable_secondSeat(DI), R9; \
	LEAQ  (R9)(R11*2), R12

// ZEROS leaves in slots just the highest bit of each slot that was 0. Clobbers R15.
#define ZEROS(slots) \
	MOVQ  HIGHS, R15; \
	ORQ   slots, R15; \
	SUBQ  R11, R15;   \
	ORQ   R15, slots; \
	ANDNQ HIGHS, slots, slots

// STOP_IF_EITHER jumps to the label done if either slot is as in entries. Clobbers R15.
#define STOP_IF_EITHER(slots, entries) \
	XORQ  entries, slots;  \
	MOVQ  slots, R15;      \
	SUBQ  R11, R15;        \
	ANDNQ R15, slots, R15; \
	XORQ  entries, slots;  \
	TESTQ R15, HIGHS;      \
	JNZ   done

// FLIP inverts the key's entry in the slot whose highest bit is in marks, if any.
// Both windows are written, whichever it is in. An address that depended on what was loaded
// held up the next key's loads, and took half as long again on a table beyond the cache.
#define FLIP(marks, entries, window, offset) \
	LEAQ  (marks)(marks*1), marks; \
	MOVQ  WIDTH, R15;              \
	SHRXQ R15, marks, R15;         \
	SUBQ  R15, marks;              \
	ANDQ  entries, marks;          \
	SHLXQ window, marks, marks;    \
	XORQ  marks, (R10)(offset*1)

// func CuckooTestKey(current *atomic.Pointer[CuckooTable], key *byte, n int) bool
TEXT ·CuckooTestKey(SB), NOFRAME, $0-25
	ENTER_CURRENT
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	LOOK_UP(ret+24(FP))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	JMP ·cuckooTestKeyPortable(SB)
	KEEP_STACK_CHECK

// func CuckooTestHash(current *atomic.Pointer[CuckooTable], h uint64) bool
TEXT ·CuckooTestHash(SB), NOFRAME, $0-17
	ENTER_CURRENT
	MOVQ h+8(FP), AX
	SPREAD
	LOOK_UP(ret+16(FP))

inGo:
	JMP ·cuckooTestHashPortable(SB)
	KEEP_STACK_CHECK

// func CuckooPlaceKey(t *CuckooTable, key *byte, n int, p *CuckooPlace)
TEXT ·CuckooPlaceKey(SB), NOFRAME, $0-32
	MOVQ t+0(FP), DI
	ENTER_TABLE
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	MOVQ p+24(FP), R13
	PUT_PLACE
	RET
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	JMP ·cuckooPlaceKeyPortable(SB)
	KEEP_STACK_CHECK

// func CuckooPlaceHash(t *CuckooTable, h uint64, p *CuckooPlace)
TEXT ·CuckooPlaceHash(SB), NOFRAME, $0-24
	MOVQ t+0(FP), DI
	ENTER_TABLE
	MOVQ h+8(FP), AX
	SPREAD
	MOVQ p+16(FP), R13
	PUT_PLACE
	RET

inGo:
	JMP ·cuckooPlaceHashPortable(SB)
	KEEP_STACK_CHECK

// R12 is the next key, R13 its place, and R14 the number left, which starts above 0.
//
// func cuckooPlaceBatch(t *CuckooTable, keys unsafe.Pointer, stride uintptr, places []CuckooPlace) int
TEXT ·cuckooPlaceBatch(SB), NOFRAME, $0-56
	MOVQ t+0(FP), DI
	ENTER_TABLE
	MOVQ keys+8(FP), R12
	MOVQ places_base+24(FP), R13
	MOVQ places_len+32(FP), R14
	CMPQ stride+16(FP), $0
	JEQ  nextHash

nextKey:
	MOVQ (R12), SI
	MOVQ 8(R12), CX
	HASH

spread:
	ADDQ stride+16(FP), R12
	PUT_PLACE
	NEXT_PLACE
	JNZ  nextKey

done:
	MOVQ places_len+32(FP), AX
	SUBQ R14, AX
	MOVQ AX, ret+48(FP)
	RET

nextHash:
	MOVQ (R12), AX
	ADDQ $8, R12
	SPREAD
	PUT_PLACE
	NEXT_PLACE
	JNZ  nextHash
	JMP  done
	HASH_REST(SPREAD_FIRST, TO_SPREAD, done)

inGo:
	JMP ·cuckooPlaceBatchPortable(SB)
	KEEP_STACK_CHECK

// R13 is the next place, SI its answer, R14 the number left, which starts above 0, and R12 the hits.
//
// func cuckooProbeBatch(t *CuckooTable, places []CuckooPlace, found []bool) (hits int)
TEXT ·cuckooProbeBatch(SB), NOFRAME, $0-64
	MOVQ t+0(FP), DI
	ENTER_TABLE
	MOVQ places_base+8(FP), R13
	MOVQ places_len+16(FP), R14
	MOVQ found_base+32(FP), SI
	MOVQ WORDS, R10
	MOVQ LOWS, R11
	XORL R12, R12

next:
	GET_PLACE
	XORL  AX, AX
	PROBE
	SETNE AX
	MOVB  AX, (SI)
	ADDQ  AX, R12
	INCQ  SI
	NEXT_PLACE
	JNZ   next
	MOVQ  R12, hits+56(FP)
	RET

inGo:
	JMP ·cuckooProbeBatchPortable(SB)
	KEEP_STACK_CHECK

// R13 is the next place, and R14 the number left.
//
// func CuckooSeat(t *CuckooTable, places *CuckooPlace, n int) int
TEXT ·CuckooSeat(SB), NOFRAME, $0-32
	MOVQ t+0(FP), DI
	ENTER_TABLE
	MOVQ places+8(FP), R13
	MOVQ n+16(FP), R14
	MOVQ WORDS, R10
	MOVQ LOWS, R11

next:
	LOAD_BOTH
	STOP_IF_EITHER(AX, R9)
	STOP_IF_EITHER(DX, R12)
	ZEROS(AX)
	ZEROS(DX)

	// Of the empty slots, only the first keeps its mark.
	BLSIQ   DX, DX
	XORL    R15, R15
	BLSIQ   AX, AX
	CMOVQNE R15, DX
	MOVQ    AX, R15
	ORQ     DX, R15
	JZ      done
	FLIP(AX, R9, BX, SI)
	FLIP(DX, R12, CX, R8)
	NEXT_PLACE
	JNZ     next

done:
	MOVQ n+16(FP), AX
	SUBQ R14, AX
	MOVQ AX, ret+24(FP)
	RET

inGo:
	JMP ·cuckooSeatPortable(SB)
	KEEP_STACK_CHECK

// It marks the seats that hold the key, and goes on only if that is one.
//
// func CuckooUnseat(t *CuckooTable, p *CuckooPlace) bool
TEXT ·CuckooUnseat(SB), NOFRAME, $0-17
	MOVQ    t+0(FP), DI
	ENTER_TABLE
	MOVQ    p+8(FP), R13
	MOVQ    WORDS, R10
	MOVQ    LOWS, R11
	LOAD_BOTH
	XORQ    R9, AX
	XORQ    R12, DX
	ZEROS(AX)
	ZEROS(DX)
	LEAQ    (AX)(DX*2), R15
	POPCNTQ R15, R15
	CMPL    R15, $1
	JNE     notOne
	FLIP(AX, R9, BX, SI)
	FLIP(DX, R12, CX, R8)
	MOVB    $1, ret+16(FP)
	RET

notOne:
	MOVB $0, ret+16(FP)
	RET

inGo:
	JMP ·cuckooUnseatPortable(SB)
	KEEP_STACK_CHECK

// ONE_FARTHER is the next slot and the next seat of a step.
#define ONE_FARTHER ((1<<const_cuckooSlotShift)+1)

#define FIRST_STEPS(window, seat) \
	SHLQ $const_cuckooSlotShift, window; \
	ADDQ $seat, window;                  \
	MOVQ window, (8*seat)(SI);           \
	ADDQ $ONE_FARTHER, window;           \
	MOVQ window, (8*seat+8)(SI)

// OTHER_WINDOW takes the slot in BX. It leaves its entry in R9, that entry's window in BX, and
// its other one in CX. R10 holds the words, and R11 the width. Clobbers AX and DX.
#define OTHER_WINDOW \
	MOVQ    BX, R9;                    \
	LOAD(R9, DX, R9);                  \
	BZHIQ   R11, R9, R9;               \
	MOVL    R9, AX;                    \
	ANDL    $1, AX;                    \
	SUBQ    AX, BX;                    \
	MOVL    R9, AX;                    \
	SHRL    $const_CuckooSeatBits, AX; \
	DISTANCE;                          \
	ADDQ    $2, DX;                    \
	MOVQ    WINDOWS, CX;               \
	SUBQ    DX, CX;                    \
	TESTB   $2, R9;                    \
	CMOVQEQ DX, CX;                    \
	ADDQ    BX, CX;                    \
	WRAP

#define PREFETCH_OTHER(window, seat) \
	MOVQ window, BX; \
	ADDQ $seat, BX;  \
	OTHER_WINDOW;    \
	PREFETCH(CX)

// R13 is the next place, R14 the number left, and R12 the lows.
//
// func cuckooPrefetchMoves(t *CuckooTable, places []CuckooPlace)
TEXT ·cuckooPrefetchMoves(SB), NOFRAME, $0-32
	MOVQ t+0(FP), DI
	MOVL $32, R8
	MOVQ places_base+8(FP), R13
	MOVQ places_len+16(FP), R14
	MOVQ WORDS, R10
	MOVQ WIDTH, R11
	MOVQ LOWS, R12

next:
	GET_PLACE
	LOAD(BX, DX, BX)
	LOAD(CX, DX, CX)
	ANY_ZERO(BX, R12)
	ANY_ZERO(CX, R12)
	ORQ   CX, BX
	TESTQ BX, HIGHS
	JNZ   hasSeat
	PREFETCH_OTHER(CuckooPlace_First(R13), 0)
	PREFETCH_OTHER(CuckooPlace_First(R13), 1)
	PREFETCH_OTHER(CuckooPlace_Second(R13), 0)
	PREFETCH_OTHER(CuckooPlace_Second(R13), 1)

hasSeat:
	NEXT_PLACE
	JNZ next
	RET
	KEEP_STACK_CHECK

// A step is too many instructions for the CPU to overlap more than two or three of their misses.
// So in a large table, the windows of this many further steps are prefetched.
#define STEPS_AHEAD 12

// SI is the queue, R12 four times the index of the step at hand, R13 the queue's end, and R14 the next step
// to prefetch for, or else above any. For the step at hand, R9 is the entry, BX becomes near, and CX far.
//
// func CuckooSearch(t *CuckooTable, p *CuckooPlace, queue []CuckooStep) CuckooStep
TEXT ·CuckooSearch(SB), NOFRAME, $0-48
	MOVQ    t+0(FP), DI
	ENTER_TABLE
	MOVQ    p+8(FP), R13
	MOVQ    queue_base+16(FP), SI
	GET_PLACE
	FIRST_STEPS(BX, 0)
	FIRST_STEPS(CX, 2)
	LEAQ    (8*const_CuckooFirstSteps)(SI), R13
	MOVQ    $-1, R14
	CMPB    CuckooTable_large(DI), $0
	CMOVQNE SI, R14
	MOVQ    WORDS, R10
	MOVQ    WIDTH, R11
	XORL    R12, R12

next:
	CMPQ R14, R13
	JCS  lookAhead

look:
	MOVQ (SI)(R12*2), BX
	SHRQ $const_cuckooSlotShift, BX
	OTHER_WINDOW
	MOVQ CX, R15
	LOAD(R15, DX, R15)

	// With the seat's bits inverted, AX has the slot of near in its window, and the window of far.
	MOVL  R9, AX
	NOTL  AX
	MOVL  AX, DX
	ANDL  $1, DX
	ADDQ  DX, BX
	ANDL  $3, AX
	ORQ   R12, AX
	SHLQ  $const_cuckooSlotShift, CX
	ORQ   AX, CX
	ANDQ  $~1, CX
	XORQ  $2, AX
	MOVQ  BX, DX
	SHLQ  $const_cuckooSlotShift, BX
	ORQ   AX, BX
	LOAD(DX, AX, DX)
	BZHIQ R11, DX, DX
	JZ    near
	BZHIQ R11, R15, DX
	JZ    far
	MOVQ  CX, (R13)
	ADDQ  $ONE_FARTHER, CX
	SHRXQ R11, R15, R15
	BZHIQ R11, R15, R15
	JZ    far
	MOVQ  CX, 8(R13)
	MOVQ  BX, 16(R13)
	XORQ  (SI)(R12*2), R9
	ANDL  $1, R9
	LEAQ  16(R13)(R9*8), R13
	ADDQ  $4, R12
	MOVQ  queue_len+24(FP), AX
	LEAQ  -24(SI)(AX*8), AX
	CMPQ  R13, AX
	JLS   next
	MOVQ  $-1, CX

far:
	MOVQ CX, ret+40(FP)
	RET

near:
	MOVQ BX, ret+40(FP)
	RET

lookAhead:
	LEAQ (8*STEPS_AHEAD)(SI)(R12*2), AX
	CMPQ R14, AX
	JCC  look
	MOVQ (R14), BX
	ADDQ $8, R14
	SHRQ $const_cuckooSlotShift, BX
	OTHER_WINDOW
	PREFETCH(CX)
	JMP  next

inGo:
	JMP ·cuckooSearchPortable(SB)
	KEEP_STACK_CHECK
