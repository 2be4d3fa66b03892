package kernel_test

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// A filter above 4 MiB takes other code than those that the rest of the tests use.
func TestAtomicAddsToALargeFilterSetTheSameBits(t *testing.T) {
	ks := []int{1, 2, 3, 4, 5, 6, 7, 8, 12, 18}
	if testing.Short() {
		ks = []int{6, 18}
	}
	keys := testkit.RandomKeys(24, 2000)
	testkit.EachKernel(t, func(t *testing.T) {
		for _, k := range ks {
			p := bloom.Params{Blocks: 1<<16 + 1, K: k, Lines: 1 + k/17}
			want, f := must(bloom.NewWithParams(p)), must(bloom.NewAtomicWithParams(p))
			answers, hits := testkit.AnswersOf(keys.Hashes, want.TestAndAddHash)
			for _, ask := range []func([]bool) int{testkit.AskEach(keys.Bytes, f.TestAndAdd), testkit.AskEach(keys.Hashes, f.TestAndAddHash)} {
				f.Clear()
				testkit.RequireAnswers(t, answers, hits, ask, "TestAndAdd")
				require.True(t, slices.Equal(want.Words(), f.Snapshot().Words()), "K %d", k)
				require.Equal(t, want.Count(), f.Count())
			}
			f.Clear()
			testkit.ForEach(keys.Bytes[:1000], f.Add)()
			testkit.ForEach(keys.Hashes, f.AddHash)()
			require.True(t, slices.Equal(want.Words(), f.Snapshot().Words()), "K %d", k)
			require.Equal(t, uint64(3000), f.Count())
		}
	})
}

// sharedArray returns empty blocks for many writers, with at most so many shards.
func sharedArray(p bloom.Params, cells uint64) (*kernel.Array, *kernel.Shards) {
	shape := stored.Shape{Blocks: p.Blocks, K: p.K, Lines: max(p.Lines, 1)}
	a, shards := kernel.ArrayAt(must(mem.CacheLines(p.Blocks)), shape, p.Seed, kernel.SharedWords), kernel.NewShards(min(cells, p.Blocks), p.Blocks)
	return &a, &shards
}

type sharedAdd func(*kernel.Array, *kernel.Shards, uint64, kernel.CountMode) bool

func eachSharedAdd(t *testing.T, test func(*testing.T, sharedAdd)) {
	t.Helper()
	testkit.EachKernel(t, func(t *testing.T) {
		t.Run("Atomic", func(t *testing.T) { test(t, kernel.AddHashAtomic) })
		t.Run("Sharded", func(t *testing.T) { test(t, kernel.AddHashLocked) })
	})
}

// All keys fall in one block, and both goroutines start on it together, again and again.
func TestWritersAtOneBlockLoseNoBit(t *testing.T) {
	testkit.SkipIfShort(t)
	eachSharedAdd(t, func(t *testing.T, add sharedAdd) {
		for _, p := range []bloom.Params{{Blocks: 1, K: 6}, {Blocks: 1, K: 12}, {Blocks: 2, K: 6, Lines: 2}, {Blocks: 1<<16 + 1, K: 6}, {Blocks: 1<<16 + 1, K: 12}} {
			const rounds, each = 3000, 8
			c, shards := sharedArray(p, 2)
			hashes := make([]uint64, 0, 2*each)
			for h := uint64(0); len(hashes) < cap(hashes); h++ {
				if c.BlockOf(kernel.Remix(h, c.Salt)) == 0 {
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
			testkit.InParallel(2, func(worker int) {
				for round := range rounds {
					meet(2*round + 1)
					testkit.ForEach(hashes[worker*each:][:each], func(h uint64) { add(c, shards, h, kernel.CountAlways) })()
					if meet(2*round + 2); worker == 0 {
						_, hits := testkit.AnswersOf(hashes, func(h uint64) bool { return kernel.TestHash(c, h) })
						lost += len(hashes) - hits
						kernel.ClearShared(c.All()[:min(2, p.Blocks)])
					}
				}
			})
			require.Zero(t, lost, "%+v", p)
			require.Equal(t, uint64(2*each*rounds), shards.Cells.Sum())
		}
	})
}

// A merge that rewrote the block would undo adds, even if it brought no bit of its own.
func TestMergeAtTheBlockOfAWriterLosesNoBit(t *testing.T) {
	testkit.SkipIfShort(t)
	apitest.EachConcurrentType(t, func(t *testing.T, ft apitest.FilterType) {
		p := bloom.Params{Blocks: 1, K: 6}
		f, empty := ft.Make(p), must(bloom.NewWithParams(p))
		var done atomic.Bool
		lost := 0
		testkit.InParallel(2, func(worker int) {
			for worker == 0 && !done.Load() {
				must(0, f.Merge(empty))
			}
			if worker == 1 {
				for hashes := range slices.Chunk(testkit.RandomHashes(94, 200_000), 8) {
					testkit.ForEach(hashes, f.AddHash)()
					lost += len(hashes) - testkit.CountHits(f, hashes)
					f.Clear()
				}
				done.Store(true)
			}
		})
		require.Zero(t, lost)
	})
}

func TestWritersThatShareACellCountExactly(t *testing.T) {
	testkit.SkipIfShort(t)
	const each = 200_000
	testkit.EachKernel(t, func(t *testing.T) {
		a, shards := sharedArray(bloom.Params{Blocks: 1<<16 + 1, K: 6}, 1)
		testkit.InParallel(testkit.Workers, func(worker int) {
			for i := range uint64(each) {
				kernel.AddHashAtomic(a, shards, uint64(worker)*each+i, kernel.CountAlways)
			}
		})
		require.Equal(t, uint64(testkit.Workers*each), shards.Cells.Sum())
	})
}

// The filters are small and sparse, so that writers meet in a block and a lost bit stays lost.
func TestConcurrentAddsAndMergesLoseNothing(t *testing.T) {
	const each = 300
	apitest.EachConcurrentType(t, func(t *testing.T, ft apitest.FilterType) {
		for round := range 40 {
			p := apitest.Families[round%len(apitest.Families)]
			f, want := ft.Make(p), must(bloom.NewWithParams(p))
			hashes := testkit.RandomHashes(uint64(round), testkit.Workers*each)
			want.AddHashBatch(hashes)
			testkit.InParallel(testkit.Workers, func(worker int) {
				mine := hashes[worker*each:][:each]
				switch worker % 3 {
				case 0:
					for _, h := range mine {
						f.AddHash(h)
						assert.True(t, f.TestHash(h))
					}
				case 1:
					for part := range slices.Chunk(mine, 50) {
						f.AddHashBatch(part)
					}
				default:
					other := must(bloom.NewWithParams(p))
					other.AddHashBatch(mine)
					assert.NoError(t, f.Merge(other))
				}
				assert.Equal(t, each, testkit.CountHits(f, mine))
				assert.Equal(t, each, testkit.CountHits(f.Snapshot(), mine))
				assert.GreaterOrEqual(t, f.Stats().Count, uint64(each))
			})
			require.Equal(t, want.Words(), f.Snapshot().Words())
			require.Equal(t, uint64(testkit.Workers*each), f.Count())
		}
	})
}
