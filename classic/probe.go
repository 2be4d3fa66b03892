package classic

import (
	"math"
	"math/bits"
	"unsafe"

	"github.com/bloom/bloom/internal/stored"
)

// A table is a stored bit set, and what it takes to find a key's bits in it.
type table struct {
	data       []byte // the binary form, which parse has accepted
	m, k       uint64
	length     uint64 // bits from here on are not stored, and count as clear
	reciprocal uint64 // of m, in 64 binary places, rounded down
	swap       uint64 // XORed into the number of a byte: 7 if words are big-endian, else 0
}

func (t *table) init(data []byte, h stored.ClassicHeader) {
	t.data, t.m, t.k, t.length, t.reciprocal, t.swap = data, h.M, h.K, h.Length, math.MaxUint64/h.M, 7
	if h.Little {
		t.swap = 0
	}
}

// reduce returns x mod m without dividing. The quotient is right or 1 too small.
func (t *table) reduce(x uint64) uint64 {
	quotient, _ := bits.Mul64(x, t.reciprocal)
	r := x - quotient*t.m
	less := r - t.m
	// A mask, since the compiler makes no conditional move for the address of a load.
	return less + t.m&uint64(int64(less)>>63)
}

// byteOf returns where bit i lies. That is inside data for any i below length.
func (t *table) byteOf(i uint64) *byte {
	return (*byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(t.data)), headerBytes+(i/8^t.swap)))
}

// bit returns a number that is odd if bit i is set. It needs an i below length.
func (t *table) bit(i uint64) uint32 { return uint32(*t.byteOf(i)) >> (i % 8) }

// groupProbes is how many bits test asks at once.
const groupProbes = 4

// test asks the first bits with no branch between them. Half of a full filter's bits are
// set, so a branch on each is a coin toss, and every wrong guess waits for a cache miss.
func (t *table) test(key []byte) bool {
	h := digestOf(key)
	if t.k < groupProbes || t.length < t.m {
		return t.testFrom(0, h)
	}
	all := t.bit(t.reduce(h.probe(0))) & t.bit(t.reduce(h.probe(1))) & t.bit(t.reduce(h.probe(2))) & t.bit(t.reduce(h.probe(3)))
	return all&1 != 0 && t.testFrom(groupProbes, h)
}

// testFrom asks the key's bits one by one, from the first given.
func (t *table) testFrom(first uint64, h digest) bool {
	for i := first; i < t.k; i++ {
		if at := t.reduce(h.probe(i)); at >= t.length || t.bit(at)&1 == 0 {
			return false
		}
	}
	return true
}
