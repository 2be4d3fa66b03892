package classic

import (
	"math"
	"math/bits"
	"runtime"
	"unsafe"

	"github.com/bloom/bloom/internal/stored"
)

// A filter is a stored bit set, and what it takes to find a key's bits in it. The copies of
// a View share one, which is zero once it is closed. A mapping is released when it becomes
// unreachable, so code that reads the bits keeps the filter alive until it is done.
type filter struct {
	whole      stored.Whole // the binary form, which parse has accepted
	m, k       uint64
	length     uint64 // bits from here on are not stored, and count as clear
	reciprocal uint64 // of m, in 64 binary places, rounded down
	swap       uint64 // XORed into the number of a bit: 56 reverses the bytes of a big-endian word
	grouped    bool   // a key has at least firstProbes bits, and all are stored

	alphabet alphabet // of the JSON that it came from
}

func (f *filter) init(whole stored.Whole, h stored.ClassicHeader) {
	f.whole, f.m, f.k, f.length, f.reciprocal = whole, h.M, h.K, h.Length, math.MaxUint64/h.M
	f.grouped = h.K >= firstProbes && h.Length >= h.M
	if !h.Little {
		f.swap = 56
	}
}

// reduce returns x mod m without dividing. The quotient is right or 1 too small.
func (f *filter) reduce(x uint64) uint64 {
	quotient, _ := bits.Mul64(x, f.reciprocal)
	less := x - quotient*f.m - f.m
	// A mask, since the compiler makes no conditional move for the address of a load.
	return less + f.m&uint64(int64(less)>>63)
}

// bit returns a number that is odd if bit i is set. It needs an i below length, whose word parse has found room for.
func (f *filter) bit(i uint64) uint64 {
	word := (*[8]byte)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(f.whole.Data)), headerBytes+i/64*8))
	return le.Uint64(word[:]) >> ((i ^ f.swap) % 64)
}

// firstProbes is how many bits test asks at once. Among 100 million keys on a Zen 3, 1 and 4 were a
// third slower than 2 and 3. With 4 the path is too long for the CPU to reach the next key's loads
// while it waits for this one's, and any other instruction that is added to it may do the same.
const firstProbes = 3

// test asks the first bits with no branch between them. Half of a full filter's bits are
// set, so a branch on each is a coin toss, and every wrong guess waits for a cache miss.
// It panics if f is nil or closed.
func (f *filter) test(key []byte) bool {
	if f == nil || !f.grouped {
		return f.testSingly(key)
	}
	h := digestOf(key)
	all := f.bit(f.reduce(h.probe(0))) & f.bit(f.reduce(h.probe(1))) & f.bit(f.reduce(h.probe(2)))
	found := all&1 != 0 && f.testRest(h)
	runtime.KeepAlive(f)
	return found
}

// testRest goes on in fours, after which the pattern of probe repeats.
func (f *filter) testRest(h digest) bool {
	i := uint64(firstProbes)
	for ; i+4 <= f.k; i += 4 {
		all := f.bit(f.reduce(h.b+i*h.c)) & f.bit(f.reduce(h.a+(i+1)*h.c)) & f.bit(f.reduce(h.b+(i+2)*h.d)) & f.bit(f.reduce(h.a+(i+3)*h.d))
		if all&1 == 0 {
			return false
		}
	}
	return i == f.k || f.testFrom(i, h)
}

func (f *filter) testSingly(key []byte) bool {
	f.mustBeOpen()
	found := f.testFrom(0, digestOf(key))
	runtime.KeepAlive(f)
	return found
}

// testFrom asks the key's bits one by one, from the first given.
func (f *filter) testFrom(first uint64, h digest) bool {
	for i := first; i < f.k; i++ {
		if at := f.reduce(h.probe(i)); at >= f.length || f.bit(at)&1 == 0 {
			return false
		}
	}
	return true
}

const (
	closedView = "classic: use of a View after Close"
	zeroView   = "use of a zero View; make one with NewView or Open, or read a filter into it"
)

func (f *filter) mustBeOpen() {
	switch {
	case f == nil:
		panic("classic: " + zeroView)
	case f.m == 0:
		panic(closedView)
	}
}
