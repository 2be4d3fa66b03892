// XXH3-64 with seed 0, for keys of up to 240 bytes, as macros: for such keys a
// call of the hash costs more than the probe. The constants and steps are those
// of the XXH3 specification, and a test compares every length with Hash.
//
// In: SI the key, CX its length, R8 the number 32. Out: AX.
// Clobbers CX, DX and R9 to R11. Needs BMI2.

// The start of the default secret.
DATA secret<>+0(SB)/8, $0xbe4ba423396cfeb8
DATA secret<>+8(SB)/8, $0x1cad21f72c81017c
DATA secret<>+16(SB)/8, $0xdb979083e96dd4de
DATA secret<>+24(SB)/8, $0x1f67b3b7a4a44072
DATA secret<>+32(SB)/8, $0x78e5c0cc4ee679cb
DATA secret<>+40(SB)/8, $0x2172ffcc7dd05a82
DATA secret<>+48(SB)/8, $0x8e2443f7744608b8
DATA secret<>+56(SB)/8, $0x4c263a81e69035e0
DATA secret<>+64(SB)/8, $0xcb00c391bb52283c
DATA secret<>+72(SB)/8, $0xa32e531b8b65d088
DATA secret<>+80(SB)/8, $0x4ef90da297486471
DATA secret<>+88(SB)/8, $0xd8acdea946ef1938
DATA secret<>+96(SB)/8, $0x3f349ce33f76faa8
DATA secret<>+104(SB)/8, $0x1d4f0bc7c7bbdcf9
DATA secret<>+112(SB)/8, $0x3159b4cd4be0518a
DATA secret<>+120(SB)/8, $0x647378d9c97e9fc8
DATA secret<>+128(SB)/8, $0xc3ebd33483acc5ea
GLOBL secret<>(SB), RODATA|NOPTR, $136

CONSTANT(avalanchePrime, 0x165667919e3779f9)
CONSTANT(rrmxmxPrime, 0x9fb21c651e98df25)
CONSTANT(prime1, 0x9e3779b185ebca87)
CONSTANT(prime2, 0xc2b2ae3d27d4eb4f)
CONSTANT(prime3, 0x165667b19e3779f9)

#define XORSHIFT(bits) \
	MOVQ AX, DX;    \
	SHRQ $bits, DX; \
	XORQ DX, AX

#define XORSHIFT32 \
	SHRXQ R8, AX, DX; \
	XORQ  DX, AX

#define AVALANCHE \
	XORSHIFT(37);                   \
	IMULQ avalanchePrime<>(SB), AX; \
	XORSHIFT32

// FOLD adds the folded product of two words of the key, each masked by the secret.
#define FOLD(keyA, keyB, secretA, secretB) \
	MOVQ  keyA, DX;    \
	MOVQ  keyB, R9;    \
	XORQ  secretA, DX; \
	XORQ  secretB, R9; \
	MULXQ R9, R9, DX;  \
	XORQ  R9, DX;      \
	ADDQ  DX, AX

// FOLD_ENDS folds the 16 bytes at an offset from the start, and from the end.
#define FOLD_ENDS(at) \
	FOLD(at(SI), (at+8)(SI), secret<>+(2*at)(SB), secret<>+(2*at+8)(SB)); \
	FOLD((-16-at)(SI)(CX*1), (-8-at)(SI)(CX*1), secret<>+(2*at+16)(SB), secret<>+(2*at+24)(SB))

// FOLD_UNTIL folds 16 bytes at a time, from offset R10 while it is below end.
#define FOLD_UNTIL(end, loop) \
loop:                                                                 \
	FOLD((SI)(R10*1), 8(SI)(R10*1), (R11)(R10*1), 8(R11)(R10*1)); \
	ADDQ $16, R10;                                                \
	CMPQ R10, end;                                                \
	JB   loop

// HASH falls through for 9 to 16 bytes, and sends other lengths to the label hashRest of
// HASH_REST, which a routine places out of the way. Its result still lacks AVALANCHE.
#define HASH \
	LEAQ   -9(CX), DX;              \
	CMPQ   DX, $8;                  \
	JAE    hashRest;                \
	MOVQ   $0x6782737bea4239b9, DX; \
	MOVQ   $0xaf56bc3b0996523a, AX; \
	XORQ   (SI), DX;                \
	XORQ   -8(SI)(CX*1), AX;        \
	MULXQ  AX, R9, R10;             \
	BSWAPQ DX;                      \
	ADDQ   CX, AX;                  \
	ADDQ   DX, AX;                  \
	XORQ   R9, R10;                 \
	ADDQ   R10, AX

// HASH_REST goes on with the macro DONE once it has the hash, or with ALMOST_DONE
// where only AVALANCHE is left to do. It jumps to tooLong above 240 bytes.
#define HASH_REST(DONE, ALMOST_DONE, tooLong) \
hashRest:                                                      \
	CMPQ  CX, $16;                                         \
	JA    hash17;                                          \
	CMPQ  CX, $4;                                          \
	JB    hash0;                                           \
	MOVL  (SI), AX;                                        \
	MOVL  -4(SI)(CX*1), DX;                                \
	MOVQ  $0xc73ab174c5ecd5a2, R9;                         \
	SHLQ  $32, AX;                                         \
	XORQ  R9, DX;                                          \
	XORQ  DX, AX;                                          \
	RORXQ $15, AX, DX;                                     \
	RORXQ $40, AX, R9;                                     \
	XORQ  DX, AX;                                          \
	XORQ  R9, AX;                                          \
	IMULQ rrmxmxPrime<>(SB), AX;                           \
	MOVQ  AX, DX;                                          \
	SHRQ  $35, DX;                                         \
	ADDQ  CX, DX;                                          \
	XORQ  DX, AX;                                          \
	IMULQ rrmxmxPrime<>(SB), AX;                           \
	XORSHIFT(28);                                          \
	DONE;                                                  \
hash17:                                                        \
	MOVQ  CX, AX;                                          \
	IMULQ prime1<>(SB), AX;                                \
	CMPQ  CX, $128;                                        \
	JA    hash129;                                         \
	FOLD_ENDS(0);                                          \
	CMPQ  CX, $32;                                         \
	JBE   hashFolded;                                      \
	FOLD_ENDS(16);                                         \
	CMPQ  CX, $64;                                         \
	JBE   hashFolded;                                      \
	FOLD_ENDS(32);                                         \
	CMPQ  CX, $96;                                         \
	JBE   hashFolded;                                      \
	FOLD_ENDS(48);                                         \
hashFolded:                                                    \
	ALMOST_DONE;                                           \
hash129:                                                       \
	CMPQ  CX, $const_maxShortKey;                          \
	JA    tooLong;                                         \
	LEAQ  secret<>(SB), R11;                               \
	XORL  R10, R10;                                        \
	FOLD_UNTIL($128, hashHead);                            \
	AVALANCHE;                                             \
	FOLD(-16(SI)(CX*1), -8(SI)(CX*1), 119(R11), 127(R11)); \
	ANDQ  $-16, CX;                                        \
	CMPQ  R10, CX;                                         \
	JAE   hashFolded;                                      \
	SUBQ  $125, R11;                                       \
	FOLD_UNTIL(CX, hashTail);                              \
	JMP   hashFolded;                                      \
hash0:                                                         \
	MOVQ  $0x8726f9105dc21ddc, AX;                         \
	TESTQ CX, CX;                                          \
	JZ    hashTiny;                                        \
	MOVQ  CX, DX;                                          \
	SHRQ  $1, DX;                                          \
	MOVBLZX (SI)(DX*1), AX;                                \
	SHLL  $8, AX;                                          \
	MOVB  (SI), AX;                                        \
	SHLL  $8, AX;                                          \
	ORL   CX, AX;                                          \
	SHLL  $8, AX;                                          \
	MOVB  -1(SI)(CX*1), AX;                                \
	XORL  $0x87275a9b, AX;                                 \
hashTiny:                                                      \
	XORSHIFT(33);                                          \
	IMULQ prime2<>(SB), AX;                                \
	XORSHIFT(29);                                          \
	IMULQ prime3<>(SB), AX;                                \
	XORSHIFT32;                                            \
	DONE
