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
)

var le = binary.LittleEndian

// A digest is all that the bits of a key depend on.
type digest struct {
	a, b uint64 // MurmurHash3 of the key
	c, d uint64 // MurmurHash3 of the key followed by a byte of 1
}

// probe returns the number whose remainder by m is the key's bit i. The start takes
// turns between a and b, and the stride goes c, d, d, c. The sum wraps.
func (h digest) probe(i uint64) uint64 {
	start, stride := h.a, h.c
	if i&1 != 0 {
		start = h.b
	}
	if (i+1)&2 != 0 {
		stride = h.d
	}
	return start + i*stride
}

// digestOf reads the key once: the two hashes differ only from the last, partial block on.
func digestOf(key []byte) digest {
	var x, y uint64
	rest := key
	for ; len(rest) >= blockBytes; rest = rest[blockBytes:] {
		x, y = stir(x^scrambleA(le.Uint64(rest)), y, scrambleB(le.Uint64(rest[8:])))
	}

	// Each branch leaves the lanes of the key in x and y, and those of the longer key in x1 and y1.
	var x1, y1 uint64
	switch n := uint(len(rest)); {
	case n == 0:
		x1, y1 = x^scrambleA(1), y
	case n < 8:
		var low uint64
		if len(key) >= 8 {
			low = le.Uint64(key[len(key)-8:]) >> (-8 * int(n) & 63)
		} else {
			low = shortWord(rest)
		}
		x, x1, y1 = x^scrambleA(low), x^scrambleA(low|1<<(8*n&63)), y
	default:
		high := le.Uint64(rest[n-8:]) >> 8 >> (8 * (15 - n) & 63)
		x ^= scrambleA(le.Uint64(rest))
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
