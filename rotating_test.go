package bloom

import (
	"math"
	"math/big"
	"runtime"
	"runtime/debug"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func TestNextMultipleIsExact(t *testing.T) {
	r := testkit.Seeded(160)
	nanos := func(t time.Time) *big.Int {
		n := big.NewInt(t.Unix())
		return n.Mul(n, big.NewInt(1e9)).Add(n, big.NewInt(int64(t.Nanosecond())))
	}
	for range 2000 {
		from, every := time.Unix(int64(r.Uint64())>>(2+r.IntN(60)), r.Int64N(1e9)), big.NewInt(1+r.Int64N(math.MaxInt64>>r.IntN(63)))
		want := nanos(from)
		want.Div(want, every).Add(want, big.NewInt(1)).Mul(want, every)
		require.Zero(t, want.Cmp(nanos(nextMultiple(from, time.Duration(every.Int64())))))
	}
}

func TestAdvanceWithNothingDueTakesNoLock(t *testing.T) {
	f := must(NewRotating(100, 0.01, 2))
	f.Advance(time.Unix(10, 0), time.Hour)
	f.state.changing.Lock()
	defer f.state.changing.Unlock()
	for _, second := range []int64{10, 5, 3599} {
		require.Zero(t, f.Advance(time.Unix(second, 0), time.Hour))
	}
}

func TestManyGoroutinesAtABoundaryRotateOnce(t *testing.T) {
	f := must(NewRotating(1000, 1e-9, 2))
	f.Advance(time.Unix(0, 0), time.Minute)
	for minute := range int64(100) {
		var rotations atomic.Int64
		testkit.InParallel(testkit.Workers, func(worker int) {
			rotations.Add(int64(f.Advance(time.Unix(60*(minute+1)+int64(worker), 0), time.Minute)))
			f.AddHash(uint64(minute*testkit.Workers) + uint64(worker))
		})
		require.Equal(t, int64(1), rotations.Load())
		require.Equal(t, uint64(testkit.Workers), f.state.newest().Count(), "every add came after the rotation")
	}
}

// A TestAndAdd that holds its shard may be about to write to the generation that it saw as the newest.
func TestRotateWaitsForWritersOfTheNewestGeneration(t *testing.T) {
	f := must(NewRotating(1, 0.01, 2))
	newest := f.state.newest()
	requireBlockedBy(t, &newest.shards.Cells[0], f.Rotate, func() { require.Same(t, newest, f.parts()[0]) })
	require.NotSame(t, newest, f.state.newest())
}

// The key is in the oldest generation alone when each round starts, and is renewed just before that goes.
func TestLookupsBesideRotateNeverMissALiveKey(t *testing.T) {
	testkit.SkipIfShort(t)
	testkit.EachKernel(t, func(t *testing.T) {
		const generations = 64 // so that a lookup takes long enough to be overtaken
		f := must(NewRotating(1, 0.01, generations))
		f.AddHash(1)
		var done atomic.Bool
		missed := 0
		testkit.InParallel(2, func(worker int) {
			for worker == 0 && !done.Load() {
				missed += kernel.OneIf(!f.TestHash(1))
			}
			for range 1500 * worker {
				f.state.changing.Lock()
				f.rotate(generations - 1)
				f.AddHash(1)
				f.rotate(generations - 1)
				f.AddHash(1)
				f.state.changing.Unlock()
			}
			done.Store(true)
		})
		require.Zero(t, missed)
	})
}

func TestRotatingMemoryIsBounded(t *testing.T) {
	f := must(NewRotating(1_000_000, 0.01, 3))
	generation, before := f.Params().Bytes(), testkit.LiveHeap()
	require.Less(t, testkit.Allocated(func() {
		for range 50 {
			f.Rotate()
		}
	}), generation/10)

	// Beside a WriteTo it takes one generation more, and uses that again.
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	rotateInEachWrite := func() {
		records, done := f.records()
		f.Rotate()
		require.Len(t, records, 4)
		done()
	}
	rotateInEachWrite()
	require.Less(t, testkit.Allocated(rotateInEachWrite), generation/10)
	require.Less(t, testkit.LiveHeap()-before, int64(generation/10))
	runtime.KeepAlive(f)
}

func TestNoKeyWinsInTheMiddleOfARotation(t *testing.T) {
	f := must(NewRotating(100, 1e-9, 2, WithoutRenewal()))
	oldest := f.state.newest()
	require.False(t, f.TestAndAddHash(1))
	f.Rotate()

	oldest.shards.Cells[0].Acquire() // holds up the emptying
	testkit.InParallel(2, func(worker int) {
		if worker == 0 {
			f.Rotate()
			return
		}
		for f.TestHash(1) {
			runtime.Gosched()
		}
		// A TestAndAdd that does not wait is done before this.
		time.AfterFunc(50*time.Millisecond, func() { oldest.shards.Cells[0].Release(0) })
		assert.False(t, f.TestAndAddHash(1))
	})
	f.Rotate()
	require.True(t, f.TestAndAddHash(1), "the key went into the generation before")
}

func TestWriteToKeepsLiveKeysWhenRotateHasNoMemory(t *testing.T) {
	for rotations := 1; rotations <= 4; rotations++ {
		f, live, dead := must(NewRotating(100, 1e-6, 2)), testkit.RandomHashes(135, 50), testkit.RandomHashes(136, 50)
		f.AddHashBatch(slices.Concat(live, dead))
		w := &testkit.CallingWriter{Before: func(written int) {
			// The oldest generation has gone out, and the one with the keys has not.
			if written != 2*stored.HeaderBytes+int(f.Params().Bytes()) {
				return
			}
			for range rotations {
				f.AddHashBatch(live) // before the rotation, so that the emptied generation does not get them back
				newest := f.state.newest()
				newest.params.Blocks = kernel.MaxBlocks + 1 // so that there can be no other like it
				f.Rotate()
				newest.params.Blocks = newest.array.Blocks
			}
		}}
		must(f.WriteTo(w))
		require.Equal(t, len(dead)*kernel.OneIf(rotations < 2), testkit.CountHits(f, dead))
		require.Nil(t, f.leases.byGeneration)
		must(f.ReadFrom(w))
		testkit.RequireHolds(t, f, live)
	}
}

func TestFailedWriteToGivesUpItsGenerations(t *testing.T) {
	f := must(NewRotating(100, 0.01, 3))
	_, err := f.WriteTo(&testkit.FailingWriter{Room: 100, Err: testkit.ErrDisk})
	require.ErrorIs(t, err, testkit.ErrDisk)
	oldest := f.parts()[2]
	f.Rotate()
	require.Same(t, oldest, f.state.newest())
}

func TestWrittenGenerationIsReusedEmpty(t *testing.T) {
	f := must(NewRotating(100, 1e-6, 2))
	first := f.state.newest()
	f.AddString("old")
	f.Rotate()
	for range 2 {
		_, done := f.records() // as a WriteTo that is held up
		f.Rotate()
		done()
	}
	require.Same(t, first, f.state.newest())
	require.False(t, f.TestString("old"))
	require.Zero(t, f.Count())
}
