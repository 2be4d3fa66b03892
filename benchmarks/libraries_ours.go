package main

import (
	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

func (w want) params() bloom.Params {
	if w.bits > 0 {
		return must(bloom.ParamsForBits(uint64(w.keys), w.bits, bloom.WithExactSize()))
	}
	return must(bloom.ParamsFor(uint64(w.keys), w.rate, bloom.WithExactSize()))
}

func sizeOf(f bloom.Source) func() int { return func() int { return int(f.Params().Bytes()) } }

//go:noinline
func newFilter(w want) *library {
	f := must(bloom.NewWithParams(w.params()))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Add(key)
			}
		},
		testAndAdd: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.TestAndAdd(key))
			}
			return hits
		},
		reset: f.Clear, bytes: sizeOf(f),
		testBatch: f.TestBatch, addBatch: f.AddBatch, testAndAddBatch: f.TestAndAddBatch, filter: f,
	}
}

//go:noinline
func newAtomic(w want) *library {
	f := must(bloom.NewAtomicWithParams(w.params()))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Add(key)
			}
		},
		testAndAdd: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.TestAndAdd(key))
			}
			return hits
		},
		reset: f.Clear, bytes: sizeOf(f),
		testBatch: f.TestBatch, addBatch: f.AddBatch, testAndAddBatch: f.TestAndAddBatch,
	}
}

//go:noinline
func newSharded(w want, shards int) *library {
	f := must(bloom.NewShardedAtomicWithParams(w.params(), shards))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Add(key)
			}
		},
		testAndAdd: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.TestAndAdd(key))
			}
			return hits
		},
		reset: f.Clear, bytes: sizeOf(f),
		testBatch: f.TestBatch, addBatch: f.AddBatch, testAndAddBatch: f.TestAndAddBatch,
	}
}

// newRotating has three generations, of which each has room for all the keys.
//
//go:noinline
func newRotating(w want) *library {
	f := must(bloom.NewRotating(uint64(w.keys), w.rate, 3, bloom.WithExactSize()))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Add(key)
			}
		},
		testAndAdd: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.TestAndAdd(key))
			}
			return hits
		},
		reset: f.Clear, bytes: func() int { return int(f.Stats().Bytes) },
		testBatch: f.TestBatch, addBatch: f.AddBatch, testAndAddBatch: f.TestAndAddBatch,
	}
}

// newScalable has grown tenfold once it has all the keys.
//
//go:noinline
func newScalable(w want) *library {
	f := must(bloom.NewScalable(uint64(w.keys/10), w.rate, bloom.WithExactSize()))
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.Test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				f.Add(key)
			}
		},
		testAndAdd: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(f.TestAndAdd(key))
			}
			return hits
		},
		reset: f.Clear, bytes: func() int { return int(f.Stats().Bytes) },
		testBatch: f.TestBatch, addBatch: f.AddBatch, testAndAddBatch: f.TestAndAddBatch,
	}
}

//go:noinline
func newRibbon(w want) *library {
	var b *ribbon.Builder
	if w.bits > 0 {
		b = must(ribbon.NewBuilderForBits(w.bits))
	} else {
		b = must(ribbon.NewBuilder(w.rate))
	}
	var (
		stored []byte
		v      *ribbon.View
	)
	return &library{
		test: func(keys [][]byte) (hits int) {
			for _, key := range keys {
				hits += count(v.Test(key))
			}
			return hits
		},
		add: func(keys [][]byte) {
			for _, key := range keys {
				b.Add(key)
			}
		},
		finish: func() { stored = b.Finish(nil); v = must(ribbon.NewView(stored)) },
		reset:  func() {}, bytes: func() int { return len(stored) },
	}
}
