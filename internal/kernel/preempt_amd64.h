// Go cannot stop a goroutine in assembly, and a caller's loop around an inlined method has hardly
// any other instruction. So every routine that Go calls begins with the check of the stack, which is
// also where the runtime stops a goroutine. The assembler leaves that out of a small routine that
// calls nothing, so such a routine ends in this call, which is never reached. It is declared
// NOFRAME, or the call would cost it a frame, and with that its jumps to other routines.
#define KEEP_STACK_CHECK CALL ·detect(SB)
