// This is internal/kernel/preempt_arm64.h for this package, and that has the reasons. The
// build cache would not see a change to a header from another folder.
#define STACK_CHECK(inGo) MOVD 16(g), R4; CMP R4, RSP; BLS inGo
#define KEEP_STACK_CHECK  CALL ·testHashPortable(SB)
