package bloom

import (
	"bytes"
	"regexp"
	"runtime"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stripe"
	"github.com/bloom/bloom/internal/testkit"
)

// requireBlockedBy holds a shard until call waits for it, and then runs meanwhile.
func requireBlockedBy(t *testing.T, shard *stripe.Cell, call, meanwhile func()) {
	t.Helper()
	done := make(chan struct{})
	shard.Acquire()
	go func() {
		call()
		close(done)
	}()
	for stacks := make([]byte, 1<<20); !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("(*Lock).wait(")); runtime.Gosched() {
		select {
		case <-done:
			require.Fail(t, "the call did not wait for the shard")
		default:
		}
	}
	meanwhile()
	shard.Release(0)
	<-done
}

// A writer that holds a shard may have read a block, and would write it back over any other change.
func TestEveryWriteWaitsForTheShard(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		keys := testkit.RandomKeys(23, 1)
		s, r := must(NewShardedAtomicWithParams(Params{Blocks: 1, K: 8}, 1)), must(NewRotating(1, 0.01, 2))
		lines := must(NewShardedAtomicWithParams(Params{Blocks: 9, K: 24, Lines: 3}, 1))
		other := must(NewWithParams(s.Params()))
		other.AddHash(2)
		for f, c := range map[testkit.KeySet]*core{s: &s.core, lines: &lines.core, r: r.state.newest()} {
			writes := testkit.AddForms(f, keys)
			for form, ask := range testkit.TestAndAddForms(f, keys) {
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
	requireBlockedBy(t, &c.shards.Cells[0], write, func() { require.Equal(t, before, snapshotOf(c).Words(), name) })
	require.NotEqual(t, before, snapshotOf(c).Words(), name)
}

func TestWritersSleepWhileAHolderDoesNotRun(t *testing.T) {
	const writers = 16
	f := must(NewShardedAtomicWithParams(Params{Blocks: 64, K: 8}, 1))
	f.shards.Cells[0].Acquire()
	done := make(chan struct{})
	go func() {
		testkit.InParallel(writers, func(worker int) { f.AddHash(uint64(worker)) })
		close(done)
	}()
	asleep := regexp.MustCompile(`\[(syscall|sync.Mutex.Lock)[^\]]*\]:\n(.+\n)*?.*\(\*Lock\)\.wait\(`)
	stacks := make([]byte, 1<<20)
	assert.Eventually(t, func() bool {
		return len(asleep.FindAll(stacks[:runtime.Stack(stacks, true)], -1)) == writers
	}, 20*time.Second, time.Millisecond)
	f.shards.Cells[0].Release(0)
	<-done
	require.Equal(t, uint64(writers), f.Count())
}

func TestShardsChangeNothingButTheLocks(t *testing.T) {
	hashes := testkit.RandomHashes(22, 3000)
	for _, c := range []struct {
		blocks      uint64
		asked, used int
	}{{1, 8, 1}, {5, 8, 4}, {1000, 1, 1}, {1000, 64, 64}, {1000, 1 << 30, 512}, {4096, 4096, 4096}} {
		p := Params{Blocks: c.blocks, K: 7}
		f, want := must(NewShardedAtomicWithParams(p, c.asked)), must(NewWithParams(p))
		require.Equal(t, c.used, f.NumShards())
		answers, hits := testkit.AnswersOf(hashes, want.TestAndAddHash)
		testkit.RequireAnswers(t, answers, hits, func(found []bool) int { return f.TestAndAddHashBatch(hashes, found) }, "sharded")
		require.Equal(t, want.Words(), f.Snapshot().Words())

		f.Clear()
		f.AddHashBatch(slices.Concat(hashes, hashes))
		require.Equal(t, want.Words(), f.Snapshot().Words())
		require.Equal(t, uint64(2*len(hashes)), f.Count())

		f.Clear()
		require.Zero(t, f.EstimatedFillRatio())
		require.NoError(t, f.Merge(want))
		require.Equal(t, want.Stats(), f.Stats())

		for index := range c.blocks {
			shard := f.shards.Of(index)
			require.Less(t, index, f.shards.End(shard))
			require.True(t, shard == 0 || index >= f.shards.End(shard-1))
		}
	}
}

// Were a mapping released early, the test would crash.
func TestMappingOutlastsACallThatIsHeldUp(t *testing.T) {
	path := testkit.FileWith(t, testkit.Golden("k6"))
	w := &testkit.CallingWriter{Before: func(int) { testkit.CollectGarbage() }}
	must(must(Open(path)).WriteTo(w))
	require.Equal(t, testkit.Golden("k6"), w.Bytes())

	var words []uint64
	for _, span := range must(Open(path)).source().spans(kernel.SpanBlocks) {
		testkit.CollectGarbage()
		words = append(words, kernel.WordsOf(span)...)
	}
	require.Equal(t, must(NewView(testkit.Golden("k6"))).Snapshot().Words(), words)
}

// A writer that slept with a lock in its hands would put others to sleep, and so on.
func TestWriterHoldsNoLockWhileItWaits(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		f := must(NewShardedAtomicWithParams(Params{Blocks: 64, K: 64, Lines: 8}, 4))
		for busy := range f.shards.Cells {
			h := uint64(0)
			for !slices.ContainsFunc(f.Params().AppendPositions(nil, h), func(bit uint64) bool { return int(f.shards.Of(bit/kernel.BlockBits)) == busy }) {
				h++
			}
			f.Clear()
			requireBlockedBy(t, &f.shards.Cells[busy], func() { f.AddHash(h) }, func() {
				for i := range f.shards.Cells {
					if i != busy {
						require.True(t, f.shards.Cells[i].TryAcquire(), "shard %d", i)
						f.shards.Cells[i].Release(0)
					}
				}
			})
			require.True(t, f.TestHash(h))
		}
	})
}

// The batch goes on where it had to wait, and no key is added twice or not at all.
func TestBatchGoesOnAfterABusyShard(t *testing.T) {
	hashes := slices.Repeat(testkit.RandomHashes(187, 200), 2)
	testkit.EachKernel(t, func(t *testing.T) {
		for _, p := range []Params{{Blocks: 64, K: 6}, {Blocks: 64, K: 12}, {Blocks: 64, K: 12, Lines: 2}} {
			f, want := must(NewShardedAtomicWithParams(p, 8)), must(NewWithParams(p))
			answers, hits := testkit.AnswersOf(hashes, want.TestAndAddHash)
			for busy := range f.shards.Cells {
				f.Clear()
				testkit.RequireAnswers(t, answers, hits, func(found []bool) (hits int) {
					requireBlockedBy(t, &f.shards.Cells[busy], func() { hits = f.TestAndAddHashBatch(hashes, found) }, func() {})
					return hits
				}, "sharded")
				require.Equal(t, want.Words(), f.Snapshot().Words())
			}
		}
	})
}

// A chunk of keys with several lines takes room and every lock at once, and must give both back if one lock is held.
func TestStackBatchBesideABusyShardKeepsItsRoom(t *testing.T) {
	const distinct = 250
	hashes := slices.Repeat(testkit.RandomHashes(188, distinct), 2)
	f := must(NewScalable(4000, 1e-6))
	require.Greater(t, f.state.newest().params.Lines, 1)
	cells := f.state.newest().shards.Cells
	for busy := range cells {
		f.Clear()
		requireBlockedBy(t, &cells[busy], func() { assert.Equal(t, distinct, f.TestAndAddHashBatch(hashes, make([]bool, len(hashes)))) }, func() {})
		_, filled := f.stages()
		require.Equal(t, []uint64{distinct}, filled)
		require.Equal(t, uint64(distinct), f.Count())
	}
}
