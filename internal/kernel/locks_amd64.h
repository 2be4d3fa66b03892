// The steps of an add under the locks of a key's shards. The file that includes this defines
// LOAD_SHARDS, which puts the address of the Shards in SI.

#define PREFETCHW_R12 BYTE $0x41; BYTE $0x0f; BYTE $0x0d; BYTE $0x0c; BYTE $0x24
#define PREFETCHW_BX  BYTE $0x0f; BYTE $0x0d; BYTE $0x0b

// A holder in this code is done within the pauses, unless its own miss is slow.
#define PAUSES 16

// CELL leaves in R12 the lock of the block at BX.
#define CELL \
	LOAD_SHARDS;                 \
	MOVQ  BX, R12;               \
	SUBQ  BASE, R12;             \
	SHRQ  $6, R12;               \
	IMULQ Shards_scale(SI), R12; \
	SHRQ  $32, R12;              \
	IMULQ $const_CellBytes, R12; \
	ADDQ  Shards_Cells(SI), R12

// A filter of several lines. To have one winner, a key holds the locks of all its lines together.
// It waits for none, so their order does not matter: if one is busy, Go takes over.
//
// The frame has an entry for each line. R10 is 8 times the line in hand, R14 is 8 times the
// number of lines, and Y6 gathers the bits that any block lacks.
#define LINE_BLOCK    (SP)(R10*1)
#define LINE_CELL     64(SP)(R10*1) // 0 if an earlier line has the same lock
#define LINE_MASK(at) (128+at)(SP)(R10*8)

#define NEXT_LINE(loop) \
	ADDL $8, R10;  \
	CMPL R10, R14; \
	JB   loop

// GATHER adds to Y6 the bits of the mask that the block lacks.
#define GATHER \
	TEST_256; \
	VPOR Y2, Y6, Y6

// LOOK_AT_LINES fills in the block and the mask of each line, from the spread in AX. It
// takes the cache misses while no lock is held, and sets the zero flag if the key is present.
#define LOOK_AT_LINES \
	MOVQ    AX, SI;                  \
	MOVQ    SALT, R9;                \
	MOVQ    PATTERN, R13;            \
	MOVBLZX pattern_Lines(R13), R14; \
	SHLL    $3, R14;                 \
	XORL    R10, R10;                \
	VPXOR   Y6, Y6, Y6;              \
	ONES_256;                        \
look:                                    \
	MOVQ    SI, AX;                  \
	XORQ    R9, AX;                  \
	LOCATE(BLOCKS, BASE);            \
	EITHER_256;                      \
	GATHER;                          \
	MOVQ    BX, LINE_BLOCK;          \
	VMOVDQU Y0, LINE_MASK(0);        \
	VMOVDQU Y1, LINE_MASK(32);       \
	ADDQ    saltStep<>(SB), R9;      \
	NEXT_LINE(look);                 \
	VPTEST  Y6, Y6

// TAKE_LOCKS tries the lock of each line once. For one that is held it jumps to the label
// held, from where the caller may come back to the label taken.
#define TAKE_LOCKS \
	XORL R10, R10;       \
take:                        \
	MOVQ LINE_BLOCK, BX; \
	CELL;                \
	PREFETCHW_R12;       \
	PREFETCHW_BX;        \
	MOVQ R12, LINE_CELL; \
	LOCK;                \
	BTSQ $0, (R12);      \
	JCS  held;           \
taken:                       \
	NEXT_LINE(take)

// IF_OURS goes back to the label taken if an earlier line has the lock in R12, and else to the label busy.
#define IF_OURS \
	MOVL R10, CX;           \
earlier:                        \
	SUBL $8, CX;            \
	JCS  busy;              \
	CMPQ R12, 64(SP)(CX*1); \
	JNE  earlier;           \
	MOVQ $0, LINE_CELL;     \
	JMP  taken

// WRITE_LINES sets the bits, and leaves in CX a 1 if any was lacking. The blocks are read
// again, since another writer may have added the key before the locks were taken.
#define WRITE_LINES \
	XORL    R10, R10;          \
	VPXOR   Y6, Y6, Y6;        \
write:                             \
	MOVQ    LINE_BLOCK, BX;    \
	VMOVDQU LINE_MASK(0), Y0;  \
	VMOVDQU LINE_MASK(32), Y1; \
	GATHER;                    \
	SET_256;                   \
	NEXT_LINE(write);          \
	VPTEST  Y6, Y6;            \
	SETNE   CX;                \
	MOVBLZX CX, CX

// COUNT_IN_FIRST_LOCK adds CX to the count in the lock of line 0, which is still held.
#define COUNT_IN_FIRST_LOCK \
	MOVQ 64(SP), R12;    \
	LEAL (CX)(CX*1), AX; \
	ADDQ AX, (R12)

// UNLOCK_BELOW releases the locks of the lines below R10, and counts nothing.
#define UNLOCK_BELOW(loop, done) \
loop:                         \
	SUBL  $8, R10;        \
	JCS   done;           \
	MOVQ  LINE_CELL, R12; \
	TESTQ R12, R12;       \
	JZ    loop;           \
	DECQ  (R12);          \
	JMP   loop;           \
done:

// IF_LINES puts the pattern in R13, and jumps to a label if that has several lines.
#define IF_LINES(other) \
	MOVQ PATTERN, R13;           \
	CMPB pattern_Lines(R13), $1; \
	JNE  other
