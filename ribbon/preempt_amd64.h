// This is internal/kernel/preempt_amd64.h for this package, and that has the reason. The
// build cache would not see a change to a header from another folder.
#define KEEP_STACK_CHECK CALL ·testHashPortable(SB)
