//go:build !purego

// The kernel for one key in the stages or generations of a filter. Its twin in stack.go has the
// argument, and this file adds what Arm's order needs. It leaves every wait to Go.

#include "go_asm.h"
#include "textflag.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"
#include "locks_arm64.h"
#include "walk_arm64.h"

// The registers are those of locks_arm64.h and walk_arm64.h, each in its steps. From the label
// lock on, R21 is 2, or 0 if an older array has the key. The frame has the entries of the lines, and:
#define STACK stack-776(SP) // as it was loaded

// OPEN_STACK loads the Stack that R4 points to as Go's atomic load does, with an acquire. It
// readies the newest array and its shards, or jumps to the label inGo.
#define OPEN_STACK \
	LDAR  (R4), R22;               \
	MOVD  R22, STACK;              \
	MOVD  Stack_Arrays(R22), R0;   \
	ADD   $Stack_Shards, R22;      \
	MOVBU Array_dispatch(R0), R21; \
	MOVBU ·lockingSets(SB), R4;    \
	TST   R4, R21;                 \
	BEQ   inGo;                    \
	CONSTANTS;                     \
	OPEN_ARRAY

// WALK_OLDER goes to the label candidate at an older array that passes the first probe, and
// else on to the label absent. The label nextOlder goes on at the array in R0.
#define WALK_OLDER \
	MOVD STACK, R4;                   \
	LDP  Stack_Arrays(R4), (R0, R22); \
	MOVD $Array__size, R7;            \
	MADD R7, R0, R22, R22;            \
	ADD  R7, R0;                      \
nextOlder:                                \
	CMP  R22, R0;                     \
	BHS  absent;                      \
	WALKING_CONSTANTS;                \
	PREPARE;                          \
walk:                                     \
	FIRST_PROBE;                      \
	CBZ  R4, candidate;               \
	CMP  R22, R0;                     \
	BLO  walk

// The walk needs no barrier. Its loads are done before this writer releases its lock, and an owner
// that is to empty an older array takes that lock first. The second load of the Stack and that of the
// Room stay behind the lock's acquire.
//
// ADD_IN_STACK is the rest of a routine once it has the spread. It expects the label inGo.
#define ADD_IN_STACK(mode, result, countInGo) \
	LOOK_AT_LINES;                           \
	CBZ   R23, found;                        \
	MOVBU mode, R4;                          \
	TST   $const_AskOlder, R4;               \
	BEQ   absent;                            \
	WALK_OLDER;                              \
absent:                                          \
	MOVD  $2, R21;                           \
lock:                                            \
	FIRST_ENTRY;                             \
	TAKE_LOCKS;                              \
	MOVD  ref+0(FP), R4;                     \
	LDAR  (R4), R4;                          \
	MOVD  STACK, R5;                         \
	CMP   R4, R5;                            \
	BNE   busy; /* the Stack has been replaced */ \
	MOVD  LINE_CELL(R0), R7;                 \
	MOVD  const_cellRoom(R7), R8;            \
	CBZ   R8, busy;                          \
	WRITE_LINES;                             \
	CMP   $1, R23; /* sets the carry if a bit was lacking */ \
	CSET  HS, R4;                            \
	CSEL  HS, R21, ZR, R6;                   \
	SUB   R4, R8;                            \
	MOVD  R8, const_cellRoom(R7);            \
	UNLOCK_BELOW(unlock, unlockFirst);       \
	CBZ   R6, found;                         \
	MOVD  $const_Absent, R4;                 \
	MOVB  R4, result;                        \
	RET;                                     \
candidate:                                       \
	MOVBU (Array_dispatch-Array__size)(R0), R21; \
	TBZ   $BIT_GENERAL, R21, inOlder;        \
	CONFIRM;                                 \
	CBNZ  R4, nextOlder;                     \
inOlder:                                         \
	MOVD  ZR, R21;                           \
	MOVBU mode, R4;                          \
	TST   $const_Renew, R4;                  \
	BNE   lock;                              \
found:                                           \
	MOVBU mode, R4;                          \
	TST   $const_CountRepeats, R4;           \
	BNE   repeat;                            \
	MOVD  $const_Present, R4;                \
	MOVB  R4, result;                        \
	RET;                                     \
repeat:                                          \
	RET   countInGo;                         \
held:                                            \
	IF_OURS;                                 \
busy:                                            \
	UNDO_LOCKS;                              \
	B     inGo

// func AddKeyInStack(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome
TEXT ·AddKeyInStack(SB), 0, $784-33
	LDP  ref+0(FP), (R4, R1)
	MOVD n+16(FP), R2
	OPEN_STACK
	HASH
	ADD_IN_STACK(mode+24(FP), ret+32(FP), ·countKeyInStack(SB))
	HASH_REST(tooLong)

tooLong:
	RET ·addLongKeyInStack(SB)

inGo:
	RET ·addKeyInStackGo(SB)

// func AddHashInStack(ref *StackRef, h uint64, mode StackMode) StackOutcome
TEXT ·AddHashInStack(SB), 0, $784-25
	LDP ref+0(FP), (R4, R1)
	OPEN_STACK
	SPREAD
	ADD_IN_STACK(mode+16(FP), ret+24(FP), ·countHashInStack(SB))

inGo:
	RET ·addHashInStackPortable(SB)
