package main

import (
	"math/bits"
	"sync/atomic"

	"github.com/zeebo/xxh3"
)

// A plainAtomic is the concurrent blocked filter that one would write first: six bits
// anywhere in one cache line, and an atomic OR for each that is missing. It keeps no count.
type plainAtomic [][8]atomic.Uint64

const plainBits = 6

// locate returns a key's block, and its positions as nine bits each from the top.
func (f plainAtomic) locate(key []byte) (block *[8]atomic.Uint64, positions uint64) {
	h := xxh3.Hash(key)
	index, _ := bits.Mul64(h, uint64(len(f)))
	return &f[index], h * 0x9e3779b97f4a7c15
}

func (f plainAtomic) test(key []byte) bool {
	block, positions := f.locate(key)
	for range plainBits {
		if block[positions>>61].Load()&(1<<(positions>>55&63)) == 0 {
			return false
		}
		positions <<= 9
	}
	return true
}

func (f plainAtomic) testAndAdd(key []byte) (present bool) {
	block, positions := f.locate(key)
	present = true
	for range plainBits {
		if word, bit := &block[positions>>61], uint64(1)<<(positions>>55&63); word.Load()&bit == 0 {
			word.Or(bit)
			present = false
		}
		positions <<= 9
	}
	return present
}

//go:noinline
func newPlainAtomic(w want) *library {
	f := plainAtomic(pages[[8]atomic.Uint64](int(w.params().Blocks)))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.testAndAdd(key)
			}
		},
		testAndAdd: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.testAndAdd(key))
			}
			return hits
		},
		reset: func() { clear(f) }, bytes: func() int { return 64 * len(f) },
	}
}
