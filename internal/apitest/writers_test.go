package apitest

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestTestAndAddWinners(t *testing.T) {
	EachConcurrentType(t, func(t *testing.T, ft FilterType) {
		for _, p := range []bloom.Params{{Blocks: 1 << 16, K: 8}, {Blocks: 9001, K: 36, Lines: 3}} {
			f := ft.Make(p) // so roomy that no key is a false positive
			wins := winners(testkit.RandomHashes(20, 10_000), func(worker int, part []uint64, found []bool) {
				if worker%2 == 0 {
					f.TestAndAddHashBatch(part, found)
				} else {
					testkit.AskEach(part, f.TestAndAddHash)(found)
				}
			})
			var total uint64
			for i := range wins {
				n := wins[i].Load()
				require.True(t, n == 1 || n > 1 && ft.Name == "Atomic", "key %d has %d winners", i, n)
				total += uint64(n)
			}
			require.Equal(t, total, f.Count())
		}
	})
}

func TestClearIsSafeBesideEverything(t *testing.T) {
	EachConcurrentType(t, func(t *testing.T, ft FilterType) {
		p := bloom.Params{Blocks: 301, K: 24, Lines: 3}
		f, other := ft.Make(p), ft.Make(p)
		old := testkit.RandomHashes(21, 200)
		f.AddHashBatch(old)
		testkit.InParallel(4, func(worker int) {
			for round := range 20 {
				hashes := testkit.RandomHashes(uint64(100+worker*20+round), 10)
				switch worker {
				case 0:
					f.Clear()
				case 1:
					assert.NoError(t, f.Merge(other))
				case 2:
					other.AddHashBatch(hashes)
					f.AddHashBatch(hashes)
				default:
					f.TestAndAddHashBatch(hashes, make([]bool, 10))
					assert.NoError(t, f.Merge(f))
				}
			}
		})
		f.Clear()
		require.Zero(t, testkit.CountHits(f, old))
		require.Zero(t, f.Count())
	})
}

func TestManyWritersOnTwoShardsBesideMergeAndClear(t *testing.T) {
	const writers = 256
	each := 200
	if testing.Short() {
		each = 10
	}
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for _, procs := range []int{1, 2, 32} {
		runtime.GOMAXPROCS(procs)
		for _, p := range []bloom.Params{{Blocks: 1 << 13, K: 8}, {Blocks: 1 << 13, K: 16, Lines: 2}} {
			f, other, want := must(bloom.NewShardedAtomicWithParams(p, 2)), must(bloom.NewWithParams(p)), must(bloom.NewWithParams(p))
			hashes := testkit.RandomHashes(25, writers*each)
			want.AddHashBatch(hashes)
			beside := func(work func()) {
				var running atomic.Int32
				running.Store(writers)
				testkit.InParallel(writers+1, func(worker int) {
					for worker == writers && running.Load() > 0 {
						work()
						runtime.Gosched()
					}
					if worker < writers {
						mine := hashes[worker*each:][:each]
						f.AddHashBatch(mine[:each/4])
						testkit.ForEach(mine[each/4:], f.AddHash)()
						running.Add(-1)
					}
				})
			}
			merge := func() { assert.NoError(t, f.Merge(other)) }
			beside(func() { merge(); f.Clear() })
			f.Clear()
			beside(merge)
			require.True(t, slices.Equal(want.Words(), f.Snapshot().Words()))
			require.Equal(t, want.Count(), f.Count())
		}
	}
}
