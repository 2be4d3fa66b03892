//go:build !purego

// The kernel for one key in the stages or generations of a filter. Its twin in stack.go has the
// argument. It uses AVX2 on every CPU, and leaves every wait to Go.

#include "go_asm.h"
#include "textflag.h"
#include "layout_amd64.h"
#include "xxh3_amd64.h"
#include "walk_amd64.h"

// The registers are those of locks_amd64.h and walk_amd64.h, each in its steps. The frame has
// the entries of the lines, and after them:
#define STACK   640(SP) // as it was loaded
#define OUTCOME 648(SP) // Absent, until an older array has the key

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

// JOIN_STACK is the rest of a routine once the spread is in AX. It expects the label inGo.
#define JOIN_STACK(mode, result, countInGo) \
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
	MOVQ    ref+0(FP), AX;             \
	MOVQ    (AX), AX;                  \
	CMPQ    AX, STACK;                 \
	JNE     busy; /* the Stack has been replaced */ \
	MOVQ    64(SP), R9; /* the lock of line 0 */ \
	CMPQ    const_cellRoom(R9), $0;    \
	JEQ     busy;                      \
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
candidate:                                 \
	CONFIRM;                           \
inOlder:                                   \
	MOVB    $const_Present, OUTCOME;   \
	TESTB   $const_Renew, mode;        \
	JNZ     lock;                      \
found:                                     \
	VZEROUPPER;                        \
	MOVB    $const_Present, result;    \
	TESTB   $const_CountRepeats, mode; \
	JNZ     repeat;                    \
	RET;                               \
repeat:                                    \
	RET     countInGo;                 \
held:                                      \
	IF_OURS;                           \
busy:                                      \
	UNLOCK_BELOW(undo, undone);        \
	VZEROUPPER;                        \
	JMP     inGo

// func AddKeyInStack(ref *StackRef, key *byte, n int, mode StackMode) StackOutcome
TEXT ·AddKeyInStack(SB), 0, $656-33
	OPEN_STACK
	MOVQ key+8(FP), SI
	MOVQ n+16(FP), CX
	HASH

spread:
	JOIN_STACK(mode+24(FP), ret+32(FP), ·countKeyInStack(SB))
	HASH_REST(SPREAD_FIRST, TO_SPREAD, tooLong)

tooLong:
	RET ·addLongKeyInStack(SB)

inGo:
	RET ·addKeyInStackGo(SB)

// func AddHashInStack(ref *StackRef, h uint64, mode StackMode) StackOutcome
TEXT ·AddHashInStack(SB), 0, $656-25
	OPEN_STACK
	MOVQ h+8(FP), AX
	SPREAD
	JOIN_STACK(mode+16(FP), ret+24(FP), ·countHashInStack(SB))

inGo:
	RET ·addHashInStackPortable(SB)
