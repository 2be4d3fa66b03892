package model

import (
	"math/bits"

	"github.com/bloom/bloom/internal/search"
	"github.com/bloom/bloom/internal/stored"
)

// BlocksFor returns the fewest blocks with which the K and Lines of s meet a rate below 1
// for n keys: a power of two unless exact, or 0 if the limit is too few.
func BlocksFor(s Shape, n uint64, rate float64, exact bool) uint64 {
	meets := func(blocks uint64) bool {
		s.Blocks = blocks
		return Rate(s, n) <= rate
	}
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

// Capacity returns the most keys with which s meets a rate below 1, given a
// number of keys with which it does.
func Capacity(s Shape, rate float64, known uint64) uint64 {
	return mostKeys(s, known, func(n uint64) bool { return Rate(s, n) > rate })
}

// LayoutCapacity is Capacity for a hash of unlimited width, and is at least 1.
func LayoutCapacity(s Shape, rate float64) uint64 {
	return mostKeys(s, 1, func(n uint64) bool { return layoutRate(s, float64(n)) > rate })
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
