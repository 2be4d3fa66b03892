//go:build !purego

// The kernels for one key beside other writers. They use the atomic instructions of ARMv8.1 (LSE),
// and leave a CPU without them to their twins. Emulation shows no reordering, so each
// atomic instruction has its order argued beside it.
//
// All of them look first, by plain loads, and write nothing if they find the key. Those bits may be
// another writer's, stored a moment ago. That is safe: on Arm a store that one other CPU has read is
// visible to all of them, and the release by which this goroutine tells of its add stays behind the loads.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"
#include "locks_arm64.h"

// The registers are those of locks_arm64.h.

// FOUND is the label found, which ends a call whose key was present. Go counts a
// repeat, in a cell of this processor's, so that a hot key takes no atomic instruction.
#define FOUND(mode, present, COUNT_IN_GO) \
found:                                \
	MOVBU mode, R4;               \
	CMP   $const_CountAlways, R4; \
	BEQ   repeat;                 \
	MOVD  $1, R4;                 \
	MOVB  R4, present;            \
	RET;                          \
repeat:                               \
	COUNT_IN_GO

// OR_WORD ORs R4 into word R9 of the block, which is aligned, and steps to the next word.
//
// The OR needs no order. It is atomic, so no other writer's bit is lost, and a key's bits may
// appear in any order, since nobody relies on them before the release that tells of the add. With no
// order and no result, the CPU need not wait for one OR before the next.
#define OR_WORD \
	BFI   $3, R9, $3, R5; \
	LDORD R4, (R5), ZR;   \
	ADD   $1, R9

// OR_PROBES sets the bits of the probes in every word that the pattern has, whether or not
// it lacks one, so that no branch is a coin toss. It turns the probes so that their low bytes are those
// of the word in hand. R24 is the word at which the run ends, R25 that for the line, and R26 is 1.
#define OR_PROBES \
	MOVBU PATTERN(pattern_words), R25;    \
	ADD   R9, R25;                        \
	LSL   $3, R9, R6;                     \
	ROR   R6, R7;                         \
	CBZ   R21, oneBit;                    \
	MOVBU PATTERN(pattern_runWords), R24; \
	ADD   R9, R24;                        \
	ROR   R6, R8;                         \
twoBits:                                      \
	LSL   R7, R26, R4;                    \
	LSL   R8, R26, R6;                    \
	ORR   R6, R4;                         \
	OR_WORD;                              \
	LSR   $8, R7;                         \
	LSR   $8, R8;                         \
	CMP   R24, R9;                        \
	BLO   twoBits;                        \
	CMP   R25, R9;                        \
	BEQ   nextLine;                       \
oneBit:                                       \
	LSL   R7, R26, R4;                    \
	OR_WORD;                              \
	LSR   $8, R7;                         \
	CMP   R25, R9;                        \
	BLO   oneBit

// COUNT_BY_STACK adds R26 to a cell that is chosen by the address of the stack. The addition is a
// release, so whoever reads the count, as a snapshot does before the blocks, then finds the key's bits.
#define COUNT_BY_STACK \
	LDP     Shards_Cells(R22), (R24, R25); \
	MOVD    RSP, R4;                       \
	LSR     $11, R4;                       \
	MUL     R20, R4;                       \
	UMULH   R25, R4;                       \
	MOVD    $const_CellBytes, R5;          \
	MADD    R5, R24, R4, R24;              \
	ADD     $const_cellCommon, R24;        \
	LDADDLD R26, (R24), ZR

#define ADD_ATOMIC(mode, present, countPresent) \
	TESTING_CONSTANTS;              \
	OPEN_LINES;                     \
	MOVD  ZR, R23;                  \
	MOVD  $1, R26;                  \
line:                                   \
	LOCATE;                         \
	CBNZ  R21, twoProbes;           \
	TEST_ONE;                       \
tested:                                 \
	CBZ   R4, nextLine;             \
	MOVD  R4, R23;                  \
	OR_PROBES;                      \
nextLine:                               \
	NEXT_LINE(line);                \
	CBZ   R23, found;               \
	MOVB  ZR, present;              \
	MOVBU mode, R4;                 \
	CMP   $const_CountByCaller, R4; \
	BEQ   counted;                  \
	COUNT_BY_STACK;                 \
counted:                                \
	RET;                            \
twoProbes:                              \
	TEST_TWO;                       \
	B     tested;                   \
	FOUND(mode, present, JMP countPresent)

// func AddKeyAtomic(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)
TEXT ·AddKeyAtomic(SB), NOSPLIT, $0-41
	LDP a+0(FP), (R0, R22)
	LDP key+16(FP), (R1, R2)
	ENTER_IF(·atomicSets(SB), inGo)
	HASH
	ADD_ATOMIC(mode+32(FP), present+40(FP), ·countPresentKey(SB))
	HASH_REST(inGo)

inGo:
	JMP ·addKeyAtomicGo(SB)

// func AddHashAtomic(a *Array, s *Shards, h uint64, mode CountMode) (present bool)
TEXT ·AddHashAtomic(SB), NOSPLIT, $0-33
	LDP  a+0(FP), (R0, R22)
	MOVD h+16(FP), R1
	ENTER_IF(·atomicSets(SB), inGo)
	SPREAD
	ADD_ATOMIC(mode+24(FP), present+32(FP), ·countPresentHash(SB))

inGo:
	JMP ·addHashAtomicPortable(SB)

// LOCK_AND_ADD serves filters of one line. It expects the label busy, for a lock that is held.
#define LOCK_AND_ADD(mode, present, countPresent) \
	MASKING_CONSTANTS;                 \
	LOCATE;                            \
	TBNZ $BIT_GENERAL, R21, twoProbes; \
	MASK_ONE;                          \
masked:                                    \
	TEST_MASK;                         \
	CBZ  R4, found;                    \
	PRFM (R5), PSTL1KEEP;              \
	CELL;                              \
	TRY_LOCK(busy);                    \
	TEST_MASK;                         \
	CBZ  R4, lost;                     \
	STORE_MASK;                        \
	ADD  $2, R25;                      \
	UNLOCK;                            \
	MOVB ZR, present;                  \
	RET;                               \
twoProbes:                                 \
	MASK_TWO;                          \
	B    masked;                       \
lost: /* another writer has won the key */ \
	UNLOCK;                            \
	FOUND(mode, present, JMP countPresent)

// IF_ONE_LINE is the label anyPattern, and goes back to the label oneLine if it can.
#define IF_ONE_LINE \
anyPattern:                               \
	MOVBU PATTERN(pattern_Lines), R4; \
	CMP   $1, R4;                     \
	BEQ   oneLine

// func AddKeyLocked(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)
TEXT ·AddKeyLocked(SB), NOSPLIT, $0-41
	LDP a+0(FP), (R0, R22)
	LDP key+16(FP), (R1, R2)
	ENTER_IF(·lockingSets(SB), busy)
	TBNZ $BIT_GENERAL, R21, anyPattern

oneLine:
	HASH
	LOCK_AND_ADD(mode+32(FP), present+40(FP), ·countPresentKey(SB))
	HASH_REST(tooLong)

	IF_ONE_LINE
	JMP ·addKeyLockedLines(SB)

tooLong:
	JMP ·addLongKeyLocked(SB)

busy:
	JMP ·addKeyLockedGo(SB)

// func AddHashLocked(a *Array, s *Shards, h uint64, mode CountMode) (present bool)
TEXT ·AddHashLocked(SB), NOSPLIT, $0-33
	LDP  a+0(FP), (R0, R22)
	MOVD h+16(FP), R1
	ENTER_IF(·lockingSets(SB), busy)
	TBNZ $BIT_GENERAL, R21, anyPattern

oneLine:
	SPREAD
	LOCK_AND_ADD(mode+24(FP), present+32(FP), ·countPresentHash(SB))

	IF_ONE_LINE
	JMP ·addHashLockedLines(SB)

busy:
	JMP ·addHashLockedPortable(SB)

// LOCK_LINES serves filters of several lines.
#define LOCK_LINES(mode, present, countPresent, waitInGo) \
	LOOK_AT_LINES;                          \
	CBZ  R23, found; /* a key that is present needs no lock */ \
	TAKE_LOCKS;                             \
	WRITE_LINES;                            \
	CMP  $0, R23;                           \
	CSET NE, R6;                            \
	LSL  $1, R6;                            \
	UNLOCK_BELOW(unlock, unlockFirst);      \
	CBZ  R23, found; /* another writer has won the key */ \
	MOVB ZR, present;                       \
	RET;                                    \
	FOUND(mode, present, RET countPresent); \
held:                                           \
	IF_OURS;                                \
busy:                                           \
	UNDO_LOCKS;                             \
	RET  waitInGo

// func addKeyLockedLines(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)
TEXT ·addKeyLockedLines(SB), 0, $768-41
	LDP a+0(FP), (R0, R22)
	LDP key+16(FP), (R1, R2)
	CONSTANTS
	OPEN_ARRAY
	HASH
	LOCK_LINES(mode+32(FP), present+40(FP), ·countPresentKey(SB), ·addKeyLockedGo(SB))
	HASH_REST(tooLong)

tooLong:
	RET ·addLongKeyLocked(SB)

// func addHashLockedLines(a *Array, s *Shards, h uint64, mode CountMode) (present bool)
TEXT ·addHashLockedLines(SB), 0, $768-33
	LDP  a+0(FP), (R0, R22)
	MOVD h+16(FP), R1
	CONSTANTS
	OPEN_ARRAY
	SPREAD
	LOCK_LINES(mode+24(FP), present+32(FP), ·countPresentHash(SB), ·addHashLockedPortable(SB))

// func ClaimLine(a *Array, s *Shards, h, salt uint64)
TEXT ·ClaimLine(SB), 0, $0-32
	LDP  a+0(FP), (R0, R22)
	LDP  h+16(FP), (R1, R12)
	LDP  Array_Base(R0), (R10, R11)
	CONSTANTS
	SPREAD
	REMIX(R12, R6)
	BLOCK_OF(R6)
	CELL
	PRFM (R24), PSTL1KEEP
	PRFM (R5), PSTL1KEEP
	RET
	KEEP_STACK_CHECK
