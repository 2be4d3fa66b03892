//go:build !purego

// The kernels for one key beside other writers. A locked instruction takes 3 to 7 ns, by
// the CPU, so these use as few as they can. Out of cache they wait for memory instead, and
// the misses of several keys overlap only if the code is short and no branch waits for the block.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"

#define LOAD_SHARDS MOVQ s+8(FP), SI
#include "locks_amd64.h"

// Registers, unless a macro says otherwise:
//
//	DI   the array                 R13  its pattern
//	SI   the key, then its spread, or the shards
//	AX   the hash as it is mixed   BX   the block
//	DX   the start of the run      R8   the number 32
//	R9   the salt of the line      R12  the word of the block's lock
//	Y0 and Y1, or Z16              the key's bits in the block

// OR_WORDS ORs the mask on the stack into each word that the pattern has, whether or not it
// lacks a bit. CX counts the words down.
#define OR_WORDS \
	MOVBLZX pattern_words(R13), CX; \
word:                                   \
	MOVQ    (SP)(DX*8), AX;         \
	LOCK;                           \
	ORQ     AX, (BX)(DX*8);         \
	INCL    DX;                     \
	ANDL    $7, DX;                 \
	DECL    CX;                     \
	JNZ     word

// SWAP_PAIRS sets two words with one instruction, and only where a bit is lacking. No miss overlaps
// with it, but in cache on a Zen 5 it beats an OR for each word by a third, and one for each lacking
// word by an eighth. It follows LOOK. R11 has a bit for each pair that is left, R14 is the first word
// of the pair in hand, and R12 is the block, since the swap needs BX.
#define SWAP_PAIRS \
	VPANDN    Y0, Y2, Y2;        \
	VPANDN    Y1, Y3, Y3;        \
	VPXOR     Y4, Y4, Y4;        \
	VPCMPEQQ  Y4, Y2, Y2;        \
	VPCMPEQQ  Y4, Y3, Y3;        \
	VMOVMSKPD Y2, R11;           \
	VMOVMSKPD Y3, AX;            \
	SHLL      $4, AX;            \
	ORL       AX, R11;           \
	RORXL     $1, R11, AX;       \
	ANDL      AX, R11;           \
	NOTL      R11;               \
	ANDL      $0x55, R11; /* the first word of each such pair */ \
	MOVQ      BX, R12;           \
pair:                                \
	BSFL      R11, R14;          \
	MOVQ      (R12)(R14*8), AX;  \
	MOVQ      8(R12)(R14*8), DX; \
retry:                               \
	MOVQ      (SP)(R14*8), BX;   \
	MOVQ      8(SP)(R14*8), CX;  \
	ORQ       AX, BX;            \
	ORQ       DX, CX;            \
	LOCK;                        \
	CMPXCHG16B (R12)(R14*8);     \
	JNE       retry;             \
	LEAL      -1(R11), AX;       \
	ANDL      AX, R11;           \
	JNZ       pair

// LOOK is TEST_256, but leaves the block as it was read in Y2 and Y3.
#define LOOK \
	VMOVDQU (BX), Y2;   \
	VMOVDQU 32(BX), Y3; \
	VPANDN  Y0, Y2, Y4; \
	VPANDN  Y1, Y3, Y5; \
	VPOR    Y4, Y5, Y4; \
	VPTEST  Y4, Y4

// ANY_ATOMIC serves every pattern, and leaves the count to Go. R10 counts the lines down.
#define ANY_ATOMIC(mode, present, countAbsent, countPresent) \
	MOVQ    AX, SI;                      \
	MOVQ    SALT, R9;                    \
	MOVQ    PATTERN, R13;                \
	MOVBLZX pattern_Lines(R13), R10;     \
	MOVB    $1, present;                 \
	ONES_256;                            \
line:                                        \
	MOVQ    SI, AX;                      \
	XORQ    R9, AX;                      \
	LOCATE(BLOCKS, BASE);                \
	EITHER_256;                          \
	LOOK;                                \
	JZ      nextLine;                    \
	PREFETCHW_BX;                        \
	MOVB    $0, present;                 \
	VMOVDQU Y0, (SP);                    \
	VMOVDQU Y1, 32(SP);                  \
	CMPB    ·cheapOR(SB), $0;            \
	JNE     words;                       \
	CMPQ    BLOCKS, $const_cachedBlocks; \
	JBE     pairs;                       \
	CMPB    mode, $const_CountByCaller;  \
	JEQ     pairs;                       \
words:                                       \
	OR_WORDS;                            \
	JMP     nextLine;                    \
pairs:                                       \
	SWAP_PAIRS;                          \
nextLine:                                    \
	ADDQ    saltStep<>(SB), R9;          \
	DECL    R10;                         \
	JNZ     line;                        \
	VZEROUPPER;                          \
	CMPB    present, $0;                 \
	JNE     found;                       \
	CMPB    mode, $const_CountByCaller;  \
	JEQ     done;                        \
	RET     countAbsent;                 \
found:                                       \
	CMPB    mode, $const_CountAlways;    \
	JNE     done;                        \
	RET     countPresent;                \
done:                                        \
	RET

// FOUND is the label found, which ends a call whose key was present.
#define FOUND(mode, present, countPresent) \
found:                                 \
	CMPB mode, $const_CountAlways; \
	JNE  2(PC);                    \
	JMP  countPresent;             \
	MOVB $1, present;              \
	RET

// LOOK_ONCE is the test of a filter with one probe, which leaves y in R9.
#define LOOK_ONCE \
	XORQ SALT, AX;                     \
	LOCATE(BLOCKS, BASE);              \
	MOVQ AX, R9;                       \
	MOVQ PATTERN, R13;                 \
	CMPB DISPATCH_BYTE, $const_AVX512; \
	JEQ  look512;                      \
	ONES_256;                          \
	ONE_256;                           \
	TEST_256;                          \
	VZEROUPPER;                        \
	JMP  looked;                       \
look512:                                   \
	ONES_512;                          \
	ONE_512(FIRST_WORDS);              \
	TEST_RUN;                          \
looked:

// FAR_ATOMIC is the short way, for a filter with one probe, if it is large or ORs are cheap. It counts
// in a cell chosen by the address of the stack: a further locked instruction hides behind the miss.
#define FAR_ATOMIC(mode, present, countPresent) \
	LOOK_ONCE;                        \
	JZ      found;                    \
	MOVBLZX pattern_words(R13), CX;   \
	MOVL    $1, R10;                  \
	SHLL    $3, DX;                   \
word:                                     \
	SHRXQ   DX, R9, AX;               \
	SHLXQ   AX, R10, AX;              \
	LOCK;                             \
	ORQ     AX, (BX)(DX*1);           \
	ADDL    $8, DX;                   \
	ANDL    $56, DX;                  \
	DECL    CX;                       \
	JNZ     word;                     \
	MOVQ    s+8(FP), SI;              \
	RORXQ   $11, SP, AX;              \
	IMUL3L  $0x61c88647, AX, AX;      \
	IMULQ   (Shards_Cells+8)(SI), AX; \
	SHRQ    $32, AX;                  \
	IMULQ   $const_CellBytes, AX;     \
	ADDQ    Shards_Cells(SI), AX;     \
	LOCK;                             \
	INCQ    const_cellCommon(AX);     \
	MOVB    $0, present;              \
	RET;                              \
	FOUND(mode, present, countPresent)

// IF_NOT_FAR jumps to other unless FAR_ATOMIC serves the call.
#define IF_NOT_FAR(mode, other) \
	TESTB $const_generalPattern, DISPATCH_BYTE; \
	JNZ   other;                                \
	CMPQ  BLOCKS, $const_cachedBlocks;          \
	JA    far;                                  \
	CMPB  ·cheapOR(SB), $0;                     \
	JEQ   other;                                \
far:                                                \
	CMPB  mode, $const_CountByCaller;           \
	JEQ   other

// UNDER_LOCK finishes the add of a key that was not found. The lock's word is twice its count,
// and 1 while it is held, so one plain addition counts the key and releases the lock. It expects the
// labels found, for a key that another writer has added meanwhile, and inGo, for a lock that stays held.
// The last four arguments name its own labels, and CX counts the pauses down.
#define UNDER_LOCK(TEST, SET, LEAVE, present, take, wait, lost, busy) \
	CELL;              \
	PREFETCHW_R12;     \
	PREFETCHW_BX;      \
	MOVL  $PAUSES, CX; \
take:                      \
	LOCK;              \
	BTSQ  $0, (R12);   \
	JCS   wait;        \
	TEST;              \
	JZ    lost;        \
	SET;               \
	INCQ  (R12);       \
	LEAVE;             \
	MOVB  $0, present; \
	RET;               \
lost:                      \
	DECQ  (R12);       \
	LEAVE;             \
	JMP   found;       \
wait:                      \
	PAUSE;             \
	DECL  CX;          \
	JZ    busy;        \
	TESTB $1, (R12);   \
	JNZ   wait;        \
	JMP   take;        \
busy:                      \
	LEAVE;             \
	JMP   inGo

#define NOTHING

// LOCK_AND_ADD serves filters of one line. It needs the pattern in R13, and expects the label inGo.
#define LOCK_AND_ADD(mode, present, countPresent) \
	XORQ SALT, AX;                     \
	LOCATE(BLOCKS, BASE);              \
	CMPB DISPATCH_BYTE, $const_AVX512; \
	JNE  not512;                       \
	ONES_512;                          \
	ONE_512(FIRST_WORDS);              \
	TEST_RUN;                          \
	JZ   found;                        \
	UNDER_LOCK(TEST_RUN, SET_RUN, NOTHING, present, take512, wait512, lost512, busy512); \
not512:                                    \
	ONES_256;                          \
	EITHER_256;                        \
	TEST_256;                          \
	JZ   found256;                     \
	UNDER_LOCK(TEST_256, SET_256, VZEROUPPER, present, take256, wait256, lost256, busy256); \
found256:                                  \
	VZEROUPPER;                        \
	FOUND(mode, present, countPresent)

// LOCK_LINES is the whole protocol for a filter of several lines. Its steps are in locks_amd64.h.
#define LOCK_LINES(mode, present, countPresent, waitInGo) \
	LOOK_AT_LINES;                  \
	JZ    found; /* a key that is present needs no lock */ \
	TAKE_LOCKS;                     \
	WRITE_LINES;                    \
	COUNT_IN_FIRST_LOCK;            \
	UNLOCK_BELOW(unlock, unlocked); \
	TESTL CX, CX;                   \
	JZ    found; /* another writer has won the key */ \
	VZEROUPPER;                     \
	MOVB  $0, present;              \
	RET;                            \
found:                                  \
	VZEROUPPER;                     \
	CMPB  mode, $const_CountAlways; \
	JEQ   repeat;                   \
	MOVB  $1, present;              \
	RET;                            \
repeat:                                 \
	RET   countPresent; /* Go counts it, in a cell of this processor's */ \
held:                                   \
	IF_OURS;                        \
busy:                                   \
	UNLOCK_BELOW(undo, undone); /* so that nobody waits while holding a lock */ \
	VZEROUPPER;                     \
	RET   waitInGo

// SPREAD_KEY ends in the label spread, to which HASH_REST comes back.
#define SPREAD_KEY \
	MOVQ key+16(FP), SI; \
	MOVQ n+24(FP), CX;   \
	HASH;                \
spread:

#define SPREAD_HASH \
	MOVQ h+16(FP), AX; \
	SPREAD

// func AddKeyAtomic(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)
TEXT ·AddKeyAtomic(SB), NOFRAME, $0-41
	ENTER(inGo)
	IF_NOT_FAR(mode+32(FP), other)
	SPREAD_KEY
	FAR_ATOMIC(mode+32(FP), present+40(FP), ·countPresentKey(SB))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

other:
	JMP ·addKeyAtomicAny(SB)

inGo:
	JMP ·addKeyAtomicGo(SB)
	KEEP_STACK_CHECK

// func AddHashAtomic(a *Array, s *Shards, h uint64, mode CountMode) (present bool)
TEXT ·AddHashAtomic(SB), NOFRAME, $0-33
	ENTER(inGo)
	IF_NOT_FAR(mode+24(FP), other)
	SPREAD_HASH
	FAR_ATOMIC(mode+24(FP), present+32(FP), ·countPresentHash(SB))

other:
	JMP ·addHashAtomicAny(SB)

inGo:
	JMP ·addHashAtomicPortable(SB)
	KEEP_STACK_CHECK

// func addKeyAtomicAny(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)
TEXT ·addKeyAtomicAny(SB), NOSPLIT, $64-41
	ENTER(inGo)
	SPREAD_KEY
	ANY_ATOMIC(mode+32(FP), present+40(FP), ·countAbsentKey(SB), ·countPresentKey(SB))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, inGo)

inGo:
	RET ·addKeyAtomicGo(SB)

// func addHashAtomicAny(a *Array, s *Shards, h uint64, mode CountMode) (present bool)
TEXT ·addHashAtomicAny(SB), NOSPLIT, $64-33
	MOVQ a+0(FP), DI
	MOVL $32, R8
	SPREAD_HASH
	ANY_ATOMIC(mode+24(FP), present+32(FP), ·countAbsentHash(SB), ·countPresentHash(SB))

// func AddKeyLocked(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)
TEXT ·AddKeyLocked(SB), NOFRAME, $0-41
	ENTER_IF(const_lockingSets, inGo)
	IF_LINES(lines)
	SPREAD_KEY
	LOCK_AND_ADD(mode+32(FP), present+40(FP), ·countPresentKey(SB))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, tooLong)

lines:
	JMP ·addKeyLockedLines(SB)

tooLong:
	JMP ·addLongKeyLocked(SB)

inGo:
	JMP ·addKeyLockedGo(SB)
	KEEP_STACK_CHECK

// func AddHashLocked(a *Array, s *Shards, h uint64, mode CountMode) (present bool)
TEXT ·AddHashLocked(SB), NOFRAME, $0-33
	ENTER_IF(const_lockingSets, inGo)
	IF_LINES(lines)
	SPREAD_HASH
	LOCK_AND_ADD(mode+24(FP), present+32(FP), ·countPresentHash(SB))

lines:
	JMP ·addHashLockedLines(SB)

inGo:
	JMP ·addHashLockedPortable(SB)
	KEEP_STACK_CHECK

// func addKeyLockedLines(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)
TEXT ·addKeyLockedLines(SB), 0, $640-41
	MOVQ a+0(FP), DI
	MOVL $32, R8
	SPREAD_KEY
	LOCK_LINES(mode+32(FP), present+40(FP), ·countPresentKey(SB), ·addKeyLockedGo(SB))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, tooLong)

tooLong:
	RET ·addLongKeyLocked(SB)

// func addHashLockedLines(a *Array, s *Shards, h uint64, mode CountMode) (present bool)
TEXT ·addHashLockedLines(SB), 0, $640-33
	MOVQ a+0(FP), DI
	MOVL $32, R8
	SPREAD_HASH
	LOCK_LINES(mode+24(FP), present+32(FP), ·countPresentHash(SB), ·addHashLockedPortable(SB))

// func ClaimLine(a *Array, s *Shards, h, salt uint64)
TEXT ·ClaimLine(SB), NOFRAME, $0-32
	MOVQ a+0(FP), DI
	MOVL $32, R8
	SPREAD_HASH
	XORQ salt+24(FP), AX
	LOCATE(BLOCKS, BASE)
	CELL
	PREFETCHW_R12
	PREFETCHW_BX
	RET
	KEEP_STACK_CHECK

// func cpuSignature() uint32
TEXT ·cpuSignature(SB), NOFRAME, $0-4
	MOVL $1, AX
	CPUID
	MOVL AX, ret+0(FP)
	RET
	KEEP_STACK_CHECK
