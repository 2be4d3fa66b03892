//go:build !purego

// The kernels for one key in many arrays. Arrays of one seed share the remix and the
// bits of the first probe: only the block and the length of the run differ. So each
// array gets that one probe, and only where it passes is the whole pattern tested.

#include "go_asm.h"
#include "textflag.h"
#include "preempt_arm64.h"
#include "layout_arm64.h"
#include "xxh3_arm64.h"
#include "walk_arm64.h"

// A no counts only if the list is still the same once the blocks have been read. Arm may
// perform loads out of order, and a barrier here would keep the misses of the next lookup from
// overlapping with these. So the address of the second load of the list is made to depend on
// every block that said no, by way of R25, and Arm orders a load behind those that its address
// comes from, even if their values cancel out.
//
// The writer stores the new list with a release, and takes a lock with an acquire before it empties
// a block. Those two stay in order. So a lookup that has read an emptied block then reads the new list.
//
// R24 is the list as it was loaded, and R26 its address.
#define IN_LIST(result) \
	WALKING_CONSTANTS;                               \
start:                                                   \
	MOVD  $Array__size, R7;                          \
	MADD  R7, R0, R22, R22;                          \
resume:                                                  \
	PREPARE;                                         \
walk:                                                    \
	FIRST_PROBE;                                     \
	CBZ   R4, hit;                                   \
	ORR   R4, R25;                                   \
	CMP   R22, R0;                                   \
	BLO   walk;                                      \
no:                                                      \
	EOR   R25, R25;                                  \
	MOVD  (R26)(R25), R4;                            \
	CMP   R24, R4;                                   \
	BNE   replaced;                                  \
	MOVB  ZR, result;                                \
	RET;                                             \
hit:                                                     \
	MOVBU (Array_dispatch-Array__size)(R0), R21;     \
	TBNZ  $BIT_GENERAL, R21, confirm;                \
yes:                                                     \
	MOVD  $1, R4;                                    \
	MOVB  R4, result;                                \
	RET;                                             \
replaced:                                                \
	LDAR  (R26), R24;                                \
	LDP   (R24), (R0, R22);                          \
	B     start;                                     \
confirm:                                                 \
	CONFIRM;                                         \
	CBZ   R4, yes;                                   \
	ORR   R4, R25;                                   \
	CMP   R22, R0;                                   \
	BLO   resume;                                    \
	B     no

// OPEN_LIST loads the list at R26 as Go's atomic load does, with an acquire. It leaves
// the number of arrays in R22, or jumps to the label inGo.
#define OPEN_LIST \
	STACK_CHECK(inGo);             \
	CBZ   R26, inGo;               \
	LDAR  (R26), R24;              \
	CBZ   R24, inGo;               \
	LDP   (R24), (R0, R22);        \
	MOVBU Array_dispatch(R0), R21; \
	TBZ   $BIT_NEON, R21, inGo;    \
	CONSTANTS

// func TestKeyInList(list *ArrayList, key *byte, n int) bool
TEXT ·TestKeyInList(SB), NOSPLIT, $0-25
	LDP  list+0(FP), (R26, R1)
	MOVD n+16(FP), R2
	OPEN_LIST
	HASH
	IN_LIST(ret+24(FP))
	HASH_REST(inGo)

inGo:
	JMP ·testKeyInListGo(SB)

// func TestHashInList(list *ArrayList, h uint64) bool
TEXT ·TestHashInList(SB), NOSPLIT, $0-17
	LDP list+0(FP), (R26, R1)
	OPEN_LIST
	SPREAD
	IN_LIST(ret+16(FP))

inGo:
	JMP ·testHashInListPortable(SB)

// In firstCandidateNEON, R24 is the array whose block is fetched next, and R25 the flags.

#define FETCH(x) \
	LDP.P Array__size(R24), (R10, R11); \
	BLOCK_OF(x);                        \
	PRFM  (R5), PLDL1KEEP

#define FETCH_AND_PREPARE \
	MOVD (Array_Layout+Layout_Salt)(R24), R12; \
	REMIX(R12, R8);                            \
	FETCH(R8);                                 \
	PREPARE

#define NOTHING

// WALK ends at the label hit after the first array that passes, or at the label done.
#define WALK(BEFORE, loop) \
loop:                \
	BEFORE;      \
	FIRST_PROBE; \
	CBZ R4, hit; \
	CMP R22, R0; \
	BLO loop;    \
	B   done

// func firstCandidateNEON(first *Array, n int, h uint64, flags SearchFlags) (offset uintptr)
TEXT ·firstCandidateNEON(SB), 0, $0-40
	LDP   first+0(FP), (R0, R22)
	MOVD  h+16(FP), R1
	MOVBU flags+24(FP), R25
	MOVD  $Array__size, R7
	MADD  R7, R0, R22, R22
	ADD   $(const_FetchDistance*Array__size), R0, R24
	CONSTANTS
	WALKING_CONSTANTS
	SPREAD
	TST   $const_ManySeeds, R25
	BNE   seeds
	PREPARE
	CBNZ  R25, far
	WALK(NOTHING, near)
	WALK(FETCH(R6), far)

seeds:
	TST $const_FetchAhead, R25
	BNE farSeeds
	WALK(PREPARE, nearSeeds)
	WALK(FETCH_AND_PREPARE, farSeeds)

hit:
	SUB $Array__size, R0

done:
	MOVD first+0(FP), R4
	SUB  R4, R0
	MOVD R0, offset+32(FP)
	RET
	KEEP_STACK_CHECK

// A barrier for loads keeps every earlier load ahead of every later one. Go's atomic load
// alone would not do: an acquire holds back only what follows it.
//
// func FinishReads()
TEXT ·FinishReads(SB), 0, $0-0
	DMB $0x9 // ISHLD
	RET
	KEEP_STACK_CHECK
