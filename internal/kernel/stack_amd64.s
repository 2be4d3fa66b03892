//go:build !purego

// The kernel for one key in the stages or generations of a filter. Its twin in stack.go has the
// argument. It uses AVX2 on every CPU, and leaves every wait to Go.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_amd64.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"
#include "walk_amd64.h"

// The registers are those of locks_amd64.h and walk_amd64.h, each in its steps. The frame ends with these.
// Before them, the routines for several lines have the entries of the lines.
#define STACK   stack-8(SP)    // as it was loaded
#define OUTCOME outcome-16(SP) // Absent, until an older array has the key

#define LOAD_SHARDS \
	MOVQ STACK, SI; \
	ADDQ $Stack_Shards, SI

#include "locks_amd64.h"

// OPEN_STACK fills STACK, DI and R8, or jumps to the label inGo.
#define OPEN_STACK \
	MOVQ  ref+0(FP), AX;                     \
	MOVQ  (AX), AX;                          \
	MOVQ  AX, STACK;                         \
	MOVQ  Stack_Arrays(AX), DI;              \
	TESTB $const_lockingSets, DISPATCH_BYTE; \
	JZ    inGo;                              \
	MOVL  $32, R8

// WALK_OLDER goes to the label candidate at an older array that passes the first probe, and else to the
// label lock. The label nextOlder goes on after DI.
#define WALK_OLDER \
	MOVQ   STACK, AX;                               \
	IMUL3Q $Array__size, (Stack_Arrays+8)(AX), R12; \
	ADDQ   DI, R12;                                 \
nextOlder:                                              \
	ADDQ   $Array__size, DI;                        \
	CMPQ   DI, R12;                                 \
	JAE    lock;                                    \
	PREPARE(VECTORS_256);                           \
	WALK(NOTHING, FIRST_PROBE_256, walk, candidate)

#define CONFIRMED \
	JZ  inOlder; \
	JMP nextOlder

// CONFIRM tests the whole pattern of a candidate, and goes to the label inOlder or nextOlder.
#define CONFIRM \
	TESTB $const_generalPattern, DISPATCH_BYTE; \
	JZ    inOlder;                              \
	MOVQ  SALT, R9;                             \
	MOVQ  PATTERN, R13;                         \
	ALL_LINES_256(BLOCKS, BASE, TEST_256, STOP_IF_ABSENT, CONFIRMED)

// IN_OLDER is the way on from the label candidate, and ends in the label found, for a key that is present.
#define IN_OLDER(mode, result, countInGo) \
candidate:                               \
	CONFIRM;                         \
inOlder:                                 \
	MOVB  $const_Present, OUTCOME;   \
	TESTB $const_Renew, mode;        \
	JNZ   lock;                      \
found:                                   \
	VZEROUPPER;                      \
	MOVB  $const_Present, result;    \
	TESTB $const_CountRepeats, mode; \
	JNZ   repeat;                    \
	RET;                             \
repeat:                                  \
	RET   countInGo

// IF_BARRED jumps to a label if the Stack has been replaced, or if the shard of a lock that is held has no room.
// Clobbers AX and CX.
//
// On a Zen 3 its length in bytes matters: some lengths make an add of several lines take
// 1.8 times as long, wherever the routine starts. After a change, compare a scalable and a sharded Add at 1e-6.
#define IF_BARRED(lock, label) \
	XORL    CX, CX;                   \
	MOVQ    ref+0(FP), AX;            \
	MOVQ    (AX), AX;                 \
	CMPQ    AX, STACK;                \
	CMOVQEQ const_cellRoom(lock), CX; \
	TESTQ   CX, CX;                   \
	JZ      label

// ONE_LINE is the rest of a routine once the spread is in AX, with the pattern in R13. It expects the label
// inGo. During the walk the key's bits are in the frame, its block in R14, and the block's lock in X10.
#define ONE_LINE(mode, result, countInGo) \
	MOVQ    AX, R10;                   \
	XORQ    SALT, AX;                  \
	LOCATE(BLOCKS, BASE);              \
	ONES_256;                          \
	EITHER_256;                        \
	TEST_256;                          \
	JZ      found;                     \
	CELL;                              \
	MOVB    $const_Absent, OUTCOME;    \
	TESTB   $const_AskOlder, mode;     \
	JZ      take;                      \
	MOVQ    STACK, AX;                 \
	CMPQ    (Stack_Arrays+8)(AX), $1;  \
	JNE     older;                     \
take:                                      \
	PREFETCHW_R12;                     \
	PREFETCHW_BX;                      \
	MOVL    $PAUSES, CX;               \
try:                                       \
	LOCK;                              \
	BTSQ    $0, (R12);                 \
	JCS     wait;                      \
	IF_BARRED(R12, barred);            \
	TEST_256;                          \
	JZ      lost;                      \
	SET_256;                           \
	DECQ    const_cellRoom(R12);       \
	CMPB    OUTCOME, $const_Absent;    \
	JNE     lost;                      \
	INCQ    (R12); /* counts the key, and releases the lock */ \
	VZEROUPPER;                        \
	MOVB    $const_Absent, result;     \
	RET;                               \
older:                                     \
	MOVQ    R10, SI;                   \
	MOVQ    BX, R14;                   \
	VMOVQ   R12, X10;                  \
	VMOVDQU Y0, (SP);                  \
	VMOVDQU Y1, 32(SP);                \
	WALK_OLDER;                        \
lock:                                      \
	MOVQ    R14, BX;                   \
	VMOVQ   X10, R12;                  \
	VMOVDQU (SP), Y0;                  \
	VMOVDQU 32(SP), Y1;                \
	JMP     take;                      \
lost:                                      \
	DECQ    (R12);                     \
	JMP     found;                     \
	IN_OLDER(mode, result, countInGo); \
wait:                                      \
	PAUSE;                             \
	DECL    CX;                        \
	JZ      busy;                      \
	TESTB   $1, (R12);                 \
	JNZ     wait;                      \
	JMP     try;                       \
barred:                                    \
	DECQ    (R12);                     \
busy:                                      \
	VZEROUPPER;                        \
	JMP     inGo

// ANY_LINES is the same for any pattern. It expects the label inGo.
#define ANY_LINES(mode, result, countInGo) \
	LOOK_AT_LINES;                     \
	JZ      found;                     \
	MOVB    $const_Absent, OUTCOME;    \
	TESTB   $const_AskOlder, mode;     \
	JZ      lock;                      \
	WALK_OLDER;                        \
lock:                                      \
	MOVQ    STACK, AX;                 \
	MOVQ    Stack_Arrays(AX), DI;      \
	TAKE_LOCKS;                        \
	MOVQ    64(SP), R9; /* the lock of line 0 */ \
	IF_BARRED(R9, busy);               \
	WRITE_LINES;                       \
	SUBQ    CX, const_cellRoom(R9);    \
	MOVBLZX OUTCOME, AX;               \
	ANDNL   CX, AX, CX; /* 1 if the key was in no array */ \
	COUNT_IN_FIRST_LOCK;               \
	UNLOCK_BELOW(unlock, unlocked);    \
	TESTL   CX, CX;                    \
	JZ      found;                     \
	VZEROUPPER;                        \
	MOVB    $const_Absent, result;     \
	RET;                               \
	IN_OLDER(mode, result, countInGo); \
held:                                      \
	IF_OURS;                           \
busy:                                      \
	UNLOCK_BELOW(undo, undone);        \
	VZEROUPPER;                        \
	JMP     inGo

// func AddKeyInStack(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome
TEXT ·AddKeyInStack(SB), 0, $80-33
	OPEN_STACK
	IF_LINES(lines)
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	ONE_LINE(mode+24(FP), ret+32(FP), ·countKeyInStack(SB))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, tooLong)

tooLong:
	RET ·addLongKeyInStack(SB)

lines:
	RET ·addKeyInStackLines(SB)

inGo:
	RET ·addKeyInStackGo(SB)
	KEEP_STACK_CHECK

// func AddHashInStack(ref *StackRef, h uint64, mode StackMode) StackOutcome
TEXT ·AddHashInStack(SB), 0, $80-25
	OPEN_STACK
	IF_LINES(lines)
	MOVQ h+8(FP), AX
	SPREAD
	ONE_LINE(mode+16(FP), ret+24(FP), ·countHashInStack(SB))

lines:
	RET ·addHashInStackLines(SB)

inGo:
	RET ·addHashInStackPortable(SB)
	KEEP_STACK_CHECK

// func addKeyInStackLines(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome
TEXT ·addKeyInStackLines(SB), 0, $656-33
	OPEN_STACK
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	ANY_LINES(mode+24(FP), ret+32(FP), ·countKeyInStack(SB))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, tooLong)

tooLong:
	RET ·addLongKeyInStack(SB)

inGo:
	RET ·addKeyInStackGo(SB)

// func addHashInStackLines(ref *StackRef, h uint64, mode StackMode) StackOutcome
TEXT ·addHashInStackLines(SB), 0, $656-25
	OPEN_STACK
	MOVQ h+8(FP), AX
	SPREAD
	ANY_LINES(mode+16(FP), ret+24(FP), ·countHashInStack(SB))

inGo:
	RET ·addHashInStackPortable(SB)
