package bloom

import (
	"regexp"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A writer that holds a shard may have read a block, and would write it back over any other change.
func TestEveryWriteWaitsForTheShard(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		keys := randomKeys(23, 1)
		s, r := must(NewShardedAtomicWithParams(Params{Blocks: 1, K: 8}, 1)), must(NewRotating(1, 0.01, 2))
		lines := must(NewShardedAtomicWithParams(Params{Blocks: 9, K: 24, Lines: 3}, 1))
		other := must(NewWithParams(s.Params()))
		other.AddHash(2)
		for f, c := range map[keySet]*core{s: &s.core, lines: &lines.core, r: r.newest()} {
			writes := addForms(f, keys)
			for form, ask := range testAndAddForms(f, keys) {
				writes[form] = func() { ask(make([]bool, 1)) }
			}
			writes["Clear"] = f.Clear
			if f == s {
				writes["Merge"] = func() { assert.NoError(t, s.Merge(other)) }
			}
			for name, write := range writes {
				f.Clear()
				f.AddHash(1)
				requireWaitsForShard(t, c, write, name)
			}
		}
	})
}

// requireWaitsForShard needs a core of one shard.
func requireWaitsForShard(t *testing.T, c *core, write func(), name string) {
	t.Helper()
	before := snapshotOf(c).Words()
	requireBlockedByShard(t, c, write, func() { require.Equal(t, before, snapshotOf(c).Words(), name) })
	require.NotEqual(t, before, snapshotOf(c).Words(), name)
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
		for _, p := range []Params{{Blocks: 1 << 13, K: 8}, {Blocks: 1 << 13, K: 16, Lines: 2}} {
			f, other, want := must(NewShardedAtomicWithParams(p, 2)), must(NewWithParams(p)), must(NewWithParams(p))
			hashes := randomHashes(25, writers*each)
			want.AddHashBatch(hashes)
			beside := func(work func()) {
				var running atomic.Int32
				running.Store(writers)
				inParallel(writers+1, func(worker int) {
					for worker == writers && running.Load() > 0 {
						work()
						runtime.Gosched()
					}
					if worker < writers {
						mine := hashes[worker*each:][:each]
						f.AddHashBatch(mine[:each/4])
						forEach(mine[each/4:], f.AddHash)()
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

func TestWritersSleepWhileAHolderDoesNotRun(t *testing.T) {
	const writers = 16
	f := must(NewShardedAtomicWithParams(Params{Blocks: 64, K: 8}, 1))
	f.shards.cells[0].Acquire()
	done := make(chan struct{})
	go func() {
		inParallel(writers, func(worker int) { f.AddHash(uint64(worker)) })
		close(done)
	}()
	asleep := regexp.MustCompile(`\[(syscall|sync.Mutex.Lock)[^\]]*\]:\n(.+\n)*?.*\(\*Lock\)\.wait\(`)
	stacks := make([]byte, 1<<20)
	assert.Eventually(t, func() bool {
		return len(asleep.FindAll(stacks[:runtime.Stack(stacks, true)], -1)) == writers
	}, 20*time.Second, time.Millisecond)
	f.shards.cells[0].Release(0)
	<-done
	require.Equal(t, uint64(writers), f.Count())
}
