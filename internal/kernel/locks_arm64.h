// The locks of shards as macros. They need the atomic instructions of ARMv8.1.
//
// Registers, beside those of layout_arm64.h:
//
//	R22  the shards                R24  the cell of the block's lock
//	R23  not 0 once a line has     R25  the lock's word as it was
//	     lacked a bit

// CELL finds the lock of the block whose index is in R2.
#define CELL \
	MOVD Shards_scale(R22), R4;  \
	MOVD Shards_Cells(R22), R24; \
	MUL  R2, R4;                 \
	LSR  $32, R4;                \
	MOVD $const_CellBytes, R25;  \
	MADD R25, R24, R4, R24

// The lock's word is twice its count, and 1 while it is held. TRY_LOCK sets that bit, and changes nothing
// if it was set. It is an acquire, so the block is loaded after it, and has all that the last holder stored.
#define TRY_LOCK(held) \
	MOVD   $1, R4;         \
	LDORAD R4, (R24), R25; \
	TBNZ   $0, R25, held

// UNLOCK stores the word in R25. It is a release, so the block is stored before the next holder
// can load it. The store loses nothing: others cannot have changed the word while it was held.
#define UNLOCK STLR R25, (R24)

// A filter of several lines. To have one winner, a key holds the locks of all its lines together.
// It waits for none, so their order does not matter: if one is busy, Go takes over. The steps follow
// in their order.
//
// The frame has an entry for each line. R0 is the first, R19 the one in hand and R26 their end.
#define LINE_CELL  0  // 0 if an earlier line has the same lock
#define LINE_BLOCK 8
#define LINE_WORD  16 // that releases the lock
#define LINE_MASK  32
#define LINE       96

#define FIRST_ENTRY MOVD $lines-768(SP), R0

#define NEXT_ENTRY(loop) \
	ADD $LINE, R19; \
	CMP R26, R19;   \
	BLO loop

// LOOK_AT_LINES fills in the entries. It takes the cache misses while no lock is held.
// Its labels are look, lookOne and masked.
#define LOOK_AT_LINES \
	MASKING_CONSTANTS;                      \
	OPEN_LINES;                             \
	FIRST_ENTRY;                            \
	MOVD  R0, R26;                          \
	MOVD  ZR, R23;                          \
look:                                           \
	LOCATE;                                 \
	CBZ   R21, lookOne;                     \
	MASK_TWO;                               \
	B     masked;                           \
lookOne:                                        \
	MASK_ONE;                               \
masked:                                         \
	TEST_MASK;                              \
	ORR   R4, R23;                          \
	CELL;                                   \
	FSTPQ (F20, F21), LINE_MASK(R26);       \
	FSTPQ (F22, F23), (LINE_MASK+32)(R26);  \
	STP.P (R24, R5), LINE(R26);             \
	NEXT_LINE(look)

// TAKE_LOCKS tries the lock of each line once. For one that is held it jumps to the label
// held, from where the caller may come back to the label taken.
#define TAKE_LOCKS \
	MOVD R0, R19;                   \
take:                                   \
	LDP  LINE_CELL(R19), (R24, R5); \
	PRFM (R5), PSTL1KEEP;           \
	TRY_LOCK(held);                 \
	MOVD R25, LINE_WORD(R19);       \
taken:                                  \
	NEXT_ENTRY(take)

// IF_OURS goes back to the label taken if an earlier line has the lock in R24, and else to the label busy.
#define IF_OURS \
	MOVD   R19, R6;            \
earlier:                           \
	CMP    R0, R6;             \
	BEQ    busy;               \
	MOVD.W -LINE(R6), R4;      \
	CMP    R24, R4;            \
	BNE    earlier;            \
	MOVD   ZR, LINE_CELL(R19); \
	B      taken

// WRITE_LINES sets the bits. The blocks are tested again, since another writer may
// have added the key before the locks were taken.
#define WRITE_LINES \
	MOVD  R0, R19;                         \
	MOVD  ZR, R23;                         \
write:                                         \
	MOVD  LINE_BLOCK(R19), R5;             \
	FLDPQ LINE_MASK(R19), (F20, F21);      \
	FLDPQ (LINE_MASK+32)(R19), (F22, F23); \
	TEST_AND_SET_MASK;                     \
	ORR   R4, R23;                         \
	NEXT_ENTRY(write)

// UNLOCK_BELOW releases the locks of the lines before the one in hand. The first
// line's goes last, and its word is increased by R6.
#define UNLOCK_BELOW(loop, first) \
loop:                                \
	MOVD.W -LINE(R19), R24;      \
	MOVD   LINE_WORD(R19), R25;  \
	CMP    R0, R19;              \
	BEQ    first;                \
	CBZ    R24, loop;            \
	UNLOCK;                      \
	B      loop;                 \
first:                               \
	ADD    R6, R25;              \
	UNLOCK

// UNDO_LOCKS is UNLOCK_BELOW for a writer that gives up, so that nobody waits while holding a lock.
#define UNDO_LOCKS \
	CMP  R0, R19;                  \
	BEQ  undone;                   \
	MOVD ZR, R6;                   \
	UNLOCK_BELOW(undo, undoFirst); \
undone:
