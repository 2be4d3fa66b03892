//go:build linux

package main

import (
	"iter"
	"math/bits"
)

var patterns = map[string]func(i uint64) uint64{
	"random":     scrambled,
	"sequential": func(i uint64) uint64 { return i },
	"one-key":    func(uint64) uint64 { return 7 },
	"cycle":      func(i uint64) uint64 { return scrambled(i % 20_000_000) },
	"one-part":   func(i uint64) uint64 { return unmixed(scrambled(i) >> 8) },
}

// scrambled is a bijection, so its keys are distinct.
func scrambled(i uint64) uint64 {
	i = (i ^ i>>31) * 0x7fb5d329728ea185
	i = (i ^ i>>27) * 0x81dadef4bc2dd44d
	return i ^ i>>33
}

// The first seed of a build and the constant A of docs/format.md, and their inverses.
const (
	seed, undoSeed = 0x9e3779b97f4a7c15, 0xf1de83e19937733d
	undoA          = 0x96de1b173f119089
)

// unmixed returns the hash whose x, in the first layer, is the given one.
func unmixed(x uint64) uint64 { return bits.ReverseBytes64(x*undoA)*undoSeed ^ seed }

// batches yields n keys from the first on, in a slice that it reuses.
func batches(key func(uint64) uint64, first, n uint64) iter.Seq[[]uint64] {
	return func(yield func([]uint64) bool) {
		batch := make([]uint64, batchKeys)
		for done := uint64(0); done < n; done += batchKeys {
			batch = batch[:min(n-done, batchKeys)]
			for i := range batch {
				batch[i] = key(first + done + uint64(i))
			}
			if !yield(batch) {
				return
			}
		}
	}
}

const batchKeys = 4096
