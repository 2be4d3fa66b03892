// Go cannot preempt assembly, and a caller's loop around an inlined lookup has no other
// place to stop for the collector than the kernel's stack check. The assembler leaves that
// out of a small routine that calls nothing, so each ends in this call, which is never reached.
#define KEEP_STACK_CHECK CALL ·testHashPortable(SB)
