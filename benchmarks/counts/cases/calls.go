package cases

import (
	"slices"

	parquet "github.com/parquet-go/parquet-go/bloom"
	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/ribbon"
)

// Lookups ask for absent keys unless their name says otherwise, and adds are of new keys.
var calls = []struct {
	name    string
	ready   readier
	rate    float64
	oneRate bool // its code is the same at every rate
}{
	{"parquet-go Check", parquetCheck, usualRate, true},
	{"parquet-go Insert", parquetInsert, usualRate, true},
	{"Test", test, usualRate, false},
	{"Test, present", testPresent, usualRate, false},
	{"Add", add, usualRate, false},
	{"TestAndAdd", testAndAdd, usualRate, false},
	{"TestBatch", testBatch, usualRate, false},
	{"AddBatch", addBatch, usualRate, false},
	{"MayContain", mayContain, usualRate, false},
	{"atomic Add", atomicAdd, usualRate, false},
	{"sharded Add", shardedAdd, usualRate, false},
	{"sharded AddBatch", shardedAddBatch, usualRate, false},
	{"rotating Test, 3 generations", rotatingTest, usualRate, false},
	{"rotating TestAndAdd", rotatingTestAndAdd, usualRate, false},
	{"scalable Test, 3 stages", scalableTest, usualRate, false},
	{"scalable Add", scalableAdd, usualRate, false},
	{"counting Add", countingAdd, usualRate, false},
	{"counting Remove", countingRemove, usualRate, false},
	{"Index of 16 filters", index, usualRate, false},
	{"ribbon Test", ribbonTest, 1.0 / 256, false},
	{"ribbon TestBatch", ribbonTestBatch, 1.0 / 256, false},
	{"ribbon MayContain", ribbonMayContain, 1.0 / 256, false},
}

// Each loop is written out, so that its call inlines as it does in a user's program.

func (in *input) either(onKeys, onHashes func() int) func() int {
	if in.keys == nil {
		return onHashes
	}
	return onKeys
}

func count(present bool) int {
	if present {
		return 1
	}
	return 0
}

// newParquet is full, at the 10.5 bits per key that the Parquet specification gives for 1%.
func newParquet() parquet.SplitBlockFilter {
	f := make(parquet.SplitBlockFilter, parquet.NumSplitBlocksOf(capacity*21/2, 1))
	f.InsertBulk(members(0))
	return f
}

func parquetCheck(_ float64, in *input) func() int {
	f := newParquet()
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.Check(xxh3.Hash(key)))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.Check(h))
		}
		return hits
	})
}

func parquetInsert(_ float64, in *input) func() int {
	f := newParquet()
	return in.either(func() int {
		for _, key := range in.keys {
			f.Insert(xxh3.Hash(key))
		}
		return 0
	}, func() int {
		for _, h := range in.hashes {
			f.Insert(h)
		}
		return 0
	})
}

func test(rate float64, in *input) func() int {
	f := fullFilter(rate)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.Test(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.TestHash(h))
		}
		return hits
	})
}

func testPresent(rate float64, in *input) func() int {
	f := emptyFilter(rate)
	f.AddBatch(in.keys)
	f.AddHashBatch(in.hashes)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.Test(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.TestHash(h))
		}
		return hits
	})
}

func add(rate float64, in *input) func() int {
	f := emptyFilter(rate)
	return in.either(func() int {
		for _, key := range in.keys {
			f.Add(key)
		}
		return 0
	}, func() int {
		for _, h := range in.hashes {
			f.AddHash(h)
		}
		return 0
	})
}

func testAndAdd(rate float64, in *input) func() int {
	f := emptyFilter(rate)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.TestAndAdd(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.TestAndAddHash(h))
		}
		return hits
	})
}

func testBatch(rate float64, in *input) func() int {
	f := fullFilter(rate)
	return in.either(func() int { return f.TestBatch(in.keys, in.found) }, func() int { return f.TestHashBatch(in.hashes, in.found) })
}

func addBatch(rate float64, in *input) func() int {
	f := emptyFilter(rate)
	return in.either(func() int {
		f.AddBatch(in.keys)
		return 0
	}, func() int {
		f.AddHashBatch(in.hashes)
		return 0
	})
}

func mayContain(rate float64, in *input) func() int {
	stored := storedFilter(rate)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(bloom.MayContain(stored, key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(bloom.MayContainHash(stored, h))
		}
		return hits
	})
}

func atomicAdd(rate float64, in *input) func() int {
	f := must(bloom.NewAtomicWithParams(paramsAt(rate)))
	return in.either(func() int {
		for _, key := range in.keys {
			f.Add(key)
		}
		return 0
	}, func() int {
		for _, h := range in.hashes {
			f.AddHash(h)
		}
		return 0
	})
}

func shardedAdd(rate float64, in *input) func() int {
	f := must(bloom.NewShardedAtomicWithParams(paramsAt(rate), 0))
	return in.either(func() int {
		for _, key := range in.keys {
			f.Add(key)
		}
		return 0
	}, func() int {
		for _, h := range in.hashes {
			f.AddHash(h)
		}
		return 0
	})
}

func shardedAddBatch(rate float64, in *input) func() int {
	f := must(bloom.NewShardedAtomicWithParams(paramsAt(rate), 0))
	return in.either(func() int {
		f.AddBatch(in.keys)
		return 0
	}, func() int {
		f.AddHashBatch(in.hashes)
		return 0
	})
}

func rotatingTest(rate float64, in *input) func() int {
	f := fullRotating(rate)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.Test(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.TestHash(h))
		}
		return hits
	})
}

func rotatingTestAndAdd(rate float64, in *input) func() int {
	f := cleared(someRotating(rate))
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.TestAndAdd(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.TestAndAddHash(h))
		}
		return hits
	})
}

func scalableTest(rate float64, in *input) func() int {
	f := grownScalable(rate)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.Test(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.TestHash(h))
		}
		return hits
	})
}

func scalableAdd(rate float64, in *input) func() int {
	f := cleared(someScalable(rate))
	return in.either(func() int {
		for _, key := range in.keys {
			f.Add(key)
		}
		return 0
	}, func() int {
		for _, h := range in.hashes {
			f.AddHash(h)
		}
		return 0
	})
}

func countingAdd(rate float64, in *input) func() int {
	f := cleared(someCounting(rate))
	return in.either(func() int {
		for _, key := range in.keys {
			f.Add(key)
		}
		return 0
	}, func() int {
		for _, h := range in.hashes {
			f.AddHash(h)
		}
		return 0
	})
}

func countingRemove(rate float64, in *input) func() int {
	f := cleared(someCounting(rate))
	f.AddBatch(in.keys)
	f.AddHashBatch(in.hashes)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.Remove(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.RemoveHash(h))
		}
		return hits
	})
}

func index(rate float64, in *input) func() int {
	x := must(bloom.NewIndex(slices.Repeat([]bloom.Source{fullFilter(rate)}, 16)...))
	matches := make([]int, 0, x.Len())
	return in.either(func() int {
		for _, key := range in.keys {
			matches = x.AppendMatches(matches[:0], key)
		}
		return 0
	}, func() int {
		for _, h := range in.hashes {
			matches = x.AppendMatchesHash(matches[:0], h)
		}
		return 0
	})
}

func ribbonTest(rate float64, in *input) func() int {
	f := must(ribbon.NewView(storedRibbon(rate)))
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(f.Test(key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(f.TestHash(h))
		}
		return hits
	})
}

func ribbonTestBatch(rate float64, in *input) func() int {
	f := must(ribbon.NewView(storedRibbon(rate)))
	return in.either(func() int { return f.TestBatch(in.keys, in.found) }, func() int { return f.TestHashBatch(in.hashes, in.found) })
}

func ribbonMayContain(rate float64, in *input) func() int {
	stored := storedRibbon(rate)
	return in.either(func() (hits int) {
		for _, key := range in.keys {
			hits += count(ribbon.MayContain(stored, key))
		}
		return hits
	}, func() (hits int) {
		for _, h := range in.hashes {
			hits += count(ribbon.MayContainHash(stored, h))
		}
		return hits
	})
}
