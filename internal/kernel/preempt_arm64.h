// STACK_CHECK is the check that starts a Go function, where the runtime stops a goroutine that
// it wants to preempt. A caller's loop around an inlined call has no other such place. The assembler
// gives it only to a routine with a frame, which costs five more instructions, so it is written out.
// The label must lead to a Go function, whose own check then fails too and enters the runtime.
#define STACK_CHECK(inGo) \
	MOVD 16(g), R4; /* stackguard0 */ \
	CMP  R4, RSP;   \
	BLS  inGo

// KEEP_STACK_CHECK is a call that is never reached. It ends a routine whose frame is so small
// that the assembler would otherwise leave the check out.
#define KEEP_STACK_CHECK CALL ·testHashPortable(SB)
