// XXH3-64 with seed 0, for keys of up to 240 bytes, as macros: for such keys a
// call of the hash costs more than the probe. The constants and steps are those
// of the XXH3 specification, and a test compares every length with Hash.
//
// In: R1 the key, R2 its length, R3 the table of constants. Out: the spread of the hash in R1.
// Clobbers R2 and R4 to R9, of which R8 is the sum and R9 the end of the key.

#define AT_FLIPS_16 AT_XXH3      // the secret, folded for keys of 9 to 16 bytes
#define AT_FLIP_8   (AT_XXH3+16) // that for 4 to 8 bytes, and their multiplier
#define AT_PRIMES   (AT_XXH3+32) // for the length, and for the last step
#define AT_SECRET   (AT_XXH3+48) // the start of the default secret

PAIR(AT_FLIPS_16, 0x6782737bea4239b9, 0xaf56bc3b0996523a)
PAIR(AT_FLIP_8, 0xc73ab174c5ecd5a2, 0x9fb21c651e98df25)
PAIR(AT_PRIMES, 0x9e3779b185ebca87, 0x165667919e3779f9)
PAIR(AT_SECRET+0, 0xbe4ba423396cfeb8, 0x1cad21f72c81017c)
PAIR(AT_SECRET+16, 0xdb979083e96dd4de, 0x1f67b3b7a4a44072)
PAIR(AT_SECRET+32, 0x78e5c0cc4ee679cb, 0x2172ffcc7dd05a82)
PAIR(AT_SECRET+48, 0x8e2443f7744608b8, 0x4c263a81e69035e0)
PAIR(AT_SECRET+64, 0xcb00c391bb52283c, 0xa32e531b8b65d088)
PAIR(AT_SECRET+80, 0x4ef90da297486471, 0xd8acdea946ef1938)
PAIR(AT_SECRET+96, 0x3f349ce33f76faa8, 0x1d4f0bc7c7bbdcf9)
PAIR(AT_SECRET+112, 0x3159b4cd4be0518a, 0x647378d9c97e9fc8)
PAIR(AT_SECRET+128, 0xc3ebd33483acc5ea, 0)
GLOBL constants<>(SB), RODATA|NOPTR, $(AT_SECRET+144)

// AVALANCHE is XXH3's last step, and turns a spread back into its hash.
#define AVALANCHE(x) \
	MOVD (AT_PRIMES+8)(R3), R4; \
	EOR  x>>37, x, x;           \
	MUL  R4, x;                 \
	EOR  x>>32, x, x

// MIX adds to the sum the folded product of R4 and R5, masked by R6 and R7.
#define MIX \
	EOR   R6, R4;     \
	EOR   R7, R5;     \
	MUL   R4, R5, R6; \
	UMULH R4, R5, R7; \
	EOR   R7, R6;     \
	ADD   R6, R8

// FOLD mixes 16 bytes of the key with 16 of the secret.
#define FOLD(key, secret) \
	LDP key, (R4, R5);    \
	LDP secret, (R6, R7); \
	MIX

// FOLD_ENDS folds the 16 bytes at an offset from the start, and from the end.
#define FOLD_ENDS(at) \
	FOLD(at(R1), (AT_SECRET+2*at)(R3)); \
	FOLD((-16-at)(R9), (AT_SECRET+2*at+16)(R3))

// FOLD_32 folds the 32 bytes at an offset.
#define FOLD_32(at) \
	FOLD(at(R1), (AT_SECRET+at)(R3)); \
	FOLD((at+16)(R1), (AT_SECRET+at+16)(R3))

// HASH falls through for 9 to 16 bytes, and sends other lengths to HASH_REST, which a routine places
// out of the way. Both end at the label spread. The first round of remix undoes XXH3's last step for
// keys of 9 bytes or more, so those take neither.
#define HASH \
	SUBS  $8, R2, R5;                \
	CCMP  HI, R5, $8, $2; /* as if too long */ \
	BHI   hashRest;                  \
	LDP   AT_FLIPS_16(R3), (R6, R7); \
	MOVD  (R1), R4;                  \
	MOVD  (R1)(R5), R5;              \
	EOR   R6, R4;                    \
	EOR   R7, R5;                    \
	MUL   R4, R5, R6;                \
	UMULH R4, R5, R7;                \
	REV   R4, R4;                    \
	ADD   R2, R5;                    \
	ADD   R4, R5;                    \
	EOR   R7, R6;                    \
	ADD   R6, R5, R1;                \
spread:

// HASH_REST jumps to tooLong above 240 bytes. Its labels start with "hash".
#define HASH_REST(tooLong) \
hashRest:                                    \
	ADD   R2, R1, R9;                    \
	CMP   $16, R2;                       \
	BHI   hash17;                        \
	CMP   $4, R2;                        \
	BLO   hash0;                         \
	LDP   AT_FLIP_8(R3), (R6, R7);       \
	MOVWU (R1), R4;                      \
	MOVWU -4(R9), R5;                    \
	EOR   R6, R5;                        \
	EOR   R4<<32, R5, R5;                \
	EOR   R5@>15, R5, R1;                \
	EOR   R5@>40, R1, R1;                \
	MUL   R7, R1;                        \
	ADD   R1>>35, R2, R4;                \
	EOR   R4, R1;                        \
	MUL   R7, R1;                        \
	EOR   R1>>28, R1, R1;                \
hashWhole:                                   \
	SPREAD;                              \
	B     spread;                        \
hash17:                                      \
	MOVD  AT_PRIMES(R3), R8;             \
	MUL   R2, R8;                        \
	CMP   $128, R2;                      \
	BHI   hash129;                       \
	FOLD_ENDS(0);                        \
	CMP   $32, R2;                       \
	BLS   hashFolded;                    \
	FOLD_ENDS(16);                       \
	CMP   $64, R2;                       \
	BLS   hashFolded;                    \
	FOLD_ENDS(32);                       \
	CMP   $96, R2;                       \
	BLS   hashFolded;                    \
	FOLD_ENDS(48);                       \
hashFolded:                                  \
	MOVD  R8, R1;                        \
	B     spread;                        \
hash129:                                     \
	CMP   $const_maxShortKey, R2;        \
	BHI   tooLong;                       \
	FOLD_32(0);                          \
	FOLD_32(32);                         \
	FOLD_32(64);                         \
	FOLD_32(96);                         \
	AVALANCHE(R8);                       \
	SUB   $16, R9;                       \
	ADD   $(AT_SECRET+119), R3, R2;      \
	FOLD((R9), (R2));                    \
	ADD   $128, R1;                      \
	ADD   $(AT_SECRET+3), R3, R2;        \
	CMP   R9, R1;                        \
	BHI   hashFolded;                    \
hashTail:                                    \
	LDP.P 16(R1), (R4, R5);              \
	LDP.P 16(R2), (R6, R7);              \
	MIX;                                 \
	CMP   R9, R1;                        \
	BLS   hashTail;                      \
	B     hashFolded;                    \
hash0:                                       \
	MOVD  $0x8726f9105dc21ddc, R8;       \
	CBZ   R2, hashTiny;                  \
	LSR   $1, R2, R5;                    \
	MOVBU (R1), R4;                      \
	MOVBU (R1)(R5), R5;                  \
	MOVBU -1(R9), R8;                    \
	ORR   R2<<8, R8, R8;                 \
	ORR   R4<<16, R8, R8;                \
	ORR   R5<<24, R8, R8;                \
	MOVD  $0x87275a9b, R4;               \
	EOR   R4, R8;                        \
hashTiny:                                    \
	MOVD  $0xc2b2ae3d27d4eb4f, R4;       \
	MOVD  $0x165667b19e3779f9, R5;       \
	EOR   R8>>33, R8, R1;                \
	MUL   R4, R1;                        \
	EOR   R1>>29, R1, R1;                \
	MUL   R5, R1;                        \
	EOR   R1>>32, R1, R1;                \
	B     hashWhole
