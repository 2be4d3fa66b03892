// XXH3-64 with seed 0 for keys of 4 to 128 bytes, where a call of the hash costs about as much as the
// hash. It is a short form of internal/kernel/xxh3_arm64.h, which cannot be included from here. A test
// compares every length with Hash.
//
// In: R1 the key, R2 its length, R3 the table of constants. Out: R1. Clobbers R2, R4 to R9 and R23.

#define LONGEST_KEY 128

#define AT_FLIPS_16 32 // the secret, folded for keys of 9 to 16 bytes
#define AT_FLIP_8   48 // that for 4 to 8 bytes, and their multiplier
#define AT_PRIMES   64 // for the length, and for the last step
#define AT_SECRET   80

#define WORDS(at, a, b) DATA constants<>+(at)(SB)/8, $a; DATA constants<>+(at+8)(SB)/8, $b

WORDS(AT_FLIPS_16, 0x6782737bea4239b9, 0xaf56bc3b0996523a)
WORDS(AT_FLIP_8, 0xc73ab174c5ecd5a2, 0x9fb21c651e98df25)
WORDS(AT_PRIMES, 0x9e3779b185ebca87, 0x165667919e3779f9)
WORDS(AT_SECRET+0, 0xbe4ba423396cfeb8, 0x1cad21f72c81017c)
WORDS(AT_SECRET+16, 0xdb979083e96dd4de, 0x1f67b3b7a4a44072)
WORDS(AT_SECRET+32, 0x78e5c0cc4ee679cb, 0x2172ffcc7dd05a82)
WORDS(AT_SECRET+48, 0x8e2443f7744608b8, 0x4c263a81e69035e0)
WORDS(AT_SECRET+64, 0xcb00c391bb52283c, 0xa32e531b8b65d088)
WORDS(AT_SECRET+80, 0x4ef90da297486471, 0xd8acdea946ef1938)
WORDS(AT_SECRET+96, 0x3f349ce33f76faa8, 0x1d4f0bc7c7bbdcf9)
WORDS(AT_SECRET+112, 0x3159b4cd4be0518a, 0x647378d9c97e9fc8)
GLOBL constants<>(SB), RODATA|NOPTR, $(AT_SECRET+128)

// PRODUCT masks R4 and R5 by R6 and R7, and leaves their folded product in R6.
#define PRODUCT \
	EOR   R6, R4;     \
	EOR   R7, R5;     \
	MUL   R4, R5, R6; \
	UMULH R4, R5, R7; \
	EOR   R7, R6

// HASH falls through for 9 to 16 bytes, and sends other lengths to HASH_REST. Their labels start with "hash".
#define HASH \
	SUBS $8, R2, R5;                \
	CCMP HI, R5, $8, $2;            \
	BHI  hashRest;                  \
	LDP  AT_FLIPS_16(R3), (R6, R7); \
	MOVD (R1), R4;                  \
	MOVD (R1)(R5), R5;              \
	PRODUCT;                        \
	REV  R4, R4;                    \
	ADD  R2, R5;                    \
	ADD  R4, R5;                    \
	ADD  R6, R5, R8;                \
hashSummed:                             \
	MOVD (AT_PRIMES+8)(R3), R4;     \
	EOR  R8>>37, R8, R1;            \
	MUL  R4, R1;                    \
	EOR  R1>>32, R1, R1;            \
hashed:

// HASH_REST jumps to tooShort below 4 bytes. Above 16, R1 and R9 go inwards from the key's ends, R23 goes
// along the secret, and R8 is the sum.
#define HASH_REST(tooShort) \
hashRest:                              \
	ADD   R2, R1, R9;              \
	CMP   $16, R2;                 \
	BHI   hash17;                  \
	CMP   $4, R2;                  \
	BLO   tooShort;                \
	LDP   AT_FLIP_8(R3), (R6, R8); \
	MOVWU (R1), R1;                \
	MOVWU -4(R9), R5;              \
	EOR   R1<<32, R6, R6;          \
	EOR   R6, R5;                  \
	EOR   R5@>15, R5, R1;          \
	EOR   R5@>40, R1, R1;          \
	MUL   R8, R1;                  \
	ADD   R1>>35, R2, R2;          \
	EOR   R2, R1;                  \
	MUL   R8, R1;                  \
	EOR   R1>>28, R1, R1;          \
	B     hashed;                  \
hash17:                                \
	MOVD  AT_PRIMES(R3), R8;       \
	MUL   R2, R8;                  \
	ADD   $AT_SECRET, R3, R23;     \
hashEnds:                              \
	LDP.P 16(R1), (R4, R5);        \
	LDP.P 32(R23), (R6, R7);       \
	PRODUCT;                       \
	ADD   R6, R8;                  \
	LDP.W -16(R9), (R4, R5);       \
	LDP   -16(R23), (R6, R7);      \
	PRODUCT;                       \
	ADD   R6, R8;                  \
	CMP   R9, R1;                  \
	BLO   hashEnds;                \
	B     hashSummed
