package bloom

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/require"
)

// A filter above 4 MiB takes other code than those that the rest of the tests use.
func TestAtomicAddsToALargeFilterSetTheSameBits(t *testing.T) {
	ks := []int{1, 2, 3, 4, 5, 6, 7, 8, 12, 18}
	if testing.Short() {
		ks = []int{6, 18}
	}
	keys := randomKeys(24, 2000)
	eachKernel(t, func(t *testing.T) {
		for _, k := range ks {
			p := Params{Blocks: 1<<16 + 1, K: k, Lines: 1 + k/17}
			want, f := must(NewWithParams(p)), must(NewAtomicWithParams(p))
			answers, hits := answersOf(keys.hashes, want.TestAndAddHash)
			for _, ask := range []func([]bool) int{askEach(keys.bytes, f.TestAndAdd), askEach(keys.hashes, f.TestAndAddHash)} {
				f.Clear()
				requireAnswers(t, answers, hits, ask, "TestAndAdd")
				require.True(t, slices.Equal(want.all(), f.all()), "K %d", k)
				require.Equal(t, want.Count(), f.Count())
			}
			f.Clear()
			forEach(keys.bytes[:1000], f.Add)()
			forEach(keys.hashes, f.AddHash)()
			require.True(t, slices.Equal(want.all(), f.all()), "K %d", k)
			require.Equal(t, uint64(3000), f.Count())
		}
	})
}

// All keys fall in one block, and both goroutines start on it together, again and again.
func TestWritersAtOneBlockLoseNoBit(t *testing.T) {
	skipIfShort(t)
	eachConcurrentType(t, func(t *testing.T, ft filterType) {
		for _, p := range []Params{{Blocks: 1, K: 6}, {Blocks: 1, K: 12}, {Blocks: 2, K: 6, Lines: 2}, {Blocks: 1<<16 + 1, K: 6}, {Blocks: 1<<16 + 1, K: 12}} {
			const rounds, each = 3000, 8
			f, hashes := ft.make(p), make([]uint64, 0, 2*each)
			c := f.source()
			for h := uint64(0); len(hashes) < cap(hashes); h++ {
				if c.blockOf(remix(h, c.salt)) == 0 {
					hashes = append(hashes, h)
				}
			}
			var arrived atomic.Int64
			meet := func(times int) {
				for i, n := 0, arrived.Add(1); n < int64(2*times); i, n = i+1, arrived.Load() {
					if i > 2000 {
						runtime.Gosched()
					}
				}
			}
			lost := 0
			inParallel(2, func(worker int) {
				for round := range rounds {
					meet(2*round + 1)
					forEach(hashes[worker*each:][:each], f.AddHash)()
					if meet(2*round + 2); worker == 0 {
						lost += len(hashes) - countHits(f, hashes)
						clearShared(c.all()[:min(2, p.Blocks)])
					}
				}
			})
			require.Zero(t, lost, "%+v", p)
			require.Equal(t, uint64(2*each*rounds), f.Count())
		}
	})
}

// A merge that rewrote the block would undo adds, even if it brought no bit of its own.
func TestMergeAtTheBlockOfAWriterLosesNoBit(t *testing.T) {
	skipIfShort(t)
	eachConcurrentType(t, func(t *testing.T, ft filterType) {
		p := Params{Blocks: 1, K: 6}
		f, empty := ft.make(p), must(NewWithParams(p))
		var done atomic.Bool
		lost := 0
		inParallel(2, func(worker int) {
			for worker == 0 && !done.Load() {
				must(0, f.Merge(empty))
			}
			if worker == 1 {
				for hashes := range slices.Chunk(randomHashes(94, 200_000), 8) {
					forEach(hashes, f.AddHash)()
					lost += len(hashes) - countHits(f, hashes)
					f.Clear()
				}
				done.Store(true)
			}
		})
		require.Zero(t, lost)
	})
}

func TestWritersThatShareACellCountExactly(t *testing.T) {
	skipIfShort(t)
	const each = 200_000
	eachKernel(t, func(t *testing.T) {
		f := must(NewAtomicWithParams(Params{Blocks: 1<<16 + 1, K: 6}))
		f.shards.cells = f.shards.cells[:1]
		inParallel(workers, func(worker int) {
			for i := range uint64(each) {
				f.AddHash(uint64(worker)*each + i)
			}
		})
		require.Equal(t, uint64(workers*each), f.Count())
	})
}
