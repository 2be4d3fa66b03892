package classic

import (
	"encoding/binary"
	"math/bits"
	"unsafe"
)

// The constants of MurmurHash3 in its 128-bit form for x64. The seed is 0.
const (
	laneFactorA = 0x87c37b91114253d5
	laneFactorB = 0x4cf5ad432745937f
	laneStepA   = 0x52dce729
	laneStepB   = 0x38495ab5
	blockBytes  = 16

	scrambledOne = (laneFactorA<<31 | laneFactorA>>33) * laneFactorB % (1 << 64) // scrambleA(1)
)

var le = binary.LittleEndian

// A digest is all that the bits of a key depend on.
type digest struct {
	a, b uint64 // MurmurHash3 of the key
	c, d uint64 // MurmurHash3 of the key followed by a byte of 1
}

// turnOf says which words make bit i. The start goes a, b, a, b, and the stride c, d, d, c.
func turnOf(i uint64) (start, stride uint64) { return i & 1, (i + 1) / 2 & 1 }

// probe returns the number whose remainder by m is the key's bit i. The sum wraps.
func (h digest) probe(i uint64) uint64 {
	start, stride := turnOf(i)
	if start == 1 {
		h.a = h.b
	}
	if stride == 1 {
		h.c = h.d
	}
	return h.a + i*h.c
}

// digestOf reads the key once: the two hashes differ only from the last, partial block on.
func digestOf(key []byte) digest {
	var x, y uint64
	at := 0
	for ; at <= len(key)-blockBytes; at += blockBytes {
		x, y = stir(x^scrambleA(wordAt(key, at)), y, scrambleB(wordAt(key, at+8)))
	}

	// Each branch leaves the lanes of the key in x and y, and those of the longer key in x1 and y1.
	var x1, y1 uint64
	switch n := uint(len(key)) % blockBytes; {
	case n == 0:
		x1, y1 = x^scrambledOne, y
	case n < 8:
		var low uint64
		if len(key) >= 8 {
			low = wordAt(key, len(key)-8) >> (-8 * int(n) & 63)
		} else {
			low = shortWord(key)
		}
		x, x1, y1 = x^scrambleA(low), x^scrambleA(low|1<<(8*n&63)), y
	default:
		high := wordAt(key, len(key)-8) >> 8 >> (8 * (15 - n) & 63)
		x ^= scrambleA(wordAt(key, at))
		longer := scrambleB(high | 1<<(8*n&63))
		x1, y1 = x, y^longer
		if n == blockBytes-1 { // the further byte fills the block
			x1, y1 = stir(x, y, longer)
		}
		y ^= scrambleB(high)
	}

	size := uint64(len(key))
	x, y = cross(x^size, y^size)
	x1, y1 = cross(x1^(size+1), y1^(size+1))
	a, b := cross(avalanche(x), avalanche(y))
	c, d := cross(avalanche(x1), avalanche(y1))
	return digest{a, b, c, d}
}

// wordAt needs 8 bytes of key from the offset on.
func wordAt(key []byte, offset int) uint64 {
	return le.Uint64((*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(key)), offset))[:])
}

// shortWord returns 1 to 7 bytes as a little-endian number, from loads that may overlap.
func shortWord(b []byte) uint64 {
	n := uint(len(b))
	if n >= 4 {
		return uint64(le.Uint32(b)) | uint64(le.Uint32(b[n-4:]))<<(8*(n-4)&63)
	}
	return uint64(b[0]) | uint64(b[n/2])<<(n/2*8) | uint64(b[n-1])<<(8*(n-1)&63)
}

func scrambleA(word uint64) uint64 { return bits.RotateLeft64(word*laneFactorA, 31) * laneFactorB }

func scrambleB(word uint64) uint64 { return bits.RotateLeft64(word*laneFactorB, 33) * laneFactorA }

// stir ends a whole block. The first word is in x already, and the second is yet to go into y.
func stir(x, y, second uint64) (uint64, uint64) {
	x = 5*(bits.RotateLeft64(x, 27)+y) + laneStepA
	return x, 5*(bits.RotateLeft64(y^second, 31)+x) + laneStepB
}

func cross(x, y uint64) (uint64, uint64) { return x + y, x + 2*y }

func avalanche(x uint64) uint64 {
	x = (x ^ x>>33) * 0xff51afd7ed558ccd
	x = (x ^ x>>33) * 0xc4ceb9fe1a85ec53
	return x ^ x>>33
}

// bytesOf is sound because keys are only read.
func bytesOf(key string) []byte { return unsafe.Slice(unsafe.StringData(key), len(key)) }
