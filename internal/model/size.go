package model

import (
	"math/bits"

	"github.com/bloom/bloom/internal/search"
	"github.com/bloom/bloom/internal/stored"
)

// Size returns the fewest blocks with which the K and Lines of s meet a rate below 1 for n keys,
// a power of two unless exact, and the most keys with which they do. Blocks is 0 if the limit is too few.
func Size(s Shape, n uint64, rate float64, exact bool) (blocks, keys uint64) {
	g := newGuide(s, rate)
	if s.Blocks = fewestBlocks(s, n, exact, g.enoughBlocks(s, n)); s.Blocks == 0 {
		return 0, 0
	}
	return s.Blocks, mostKeys(s, n, g.tooManyKeys(s))
}

// Capacity returns the most keys with which s meets a rate below 1.
func Capacity(s Shape, rate float64) uint64 {
	return mostKeys(s, 0, func(n uint64) bool { return Rate(s, n) > rate })
}

// LayoutCapacity is Capacity for a hash of unlimited width, and is at least 1.
func LayoutCapacity(s Shape, rate float64) uint64 {
	return mostKeys(s, 1, func(n uint64) bool { return layoutRate(s, float64(n)) > rate })
}

// The steps of the two searches can never change. The model is not monotonic in its last
// digits, so for billions of keys other steps would end on other numbers.

func fewestBlocks(s Shape, n uint64, exact bool, meets func(blocks uint64) bool) uint64 {
	// No shape does with fewer than K-1 bits for a key, and fuller blocks are slower to model.
	blocks := uint64(1) << bits.Len64(min(n/blockBits*uint64(s.K-1), stored.MaxBlocks)/2)
	for !meets(blocks) {
		if blocks == stored.MaxBlocks {
			return 0
		}
		blocks *= 2
	}
	if exact {
		return search.Bisect(blocks/2, blocks, meets)
	}
	return blocks
}

// mostKeys returns the last number from known on before the first that fails.
func mostKeys(s Shape, known uint64, fails func(n uint64) bool) uint64 {
	step := known/s.Blocks + 1 // about one block's worth
	for !fails(known + step) {
		known += step
		step *= 8
	}
	return search.Bisect(known, known+step, fails) - 1
}
