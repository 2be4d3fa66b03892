package bloom

import (
	"runtime"
	"runtime/debug"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestKeyLastsItsGenerationsAndThenGoes(t *testing.T) {
	for _, generations := range []int{2, 3, 7} {
		f := must(NewRotating(100, 1e-9, generations))
		for _, key := range []string{"once", "added again", "tested and added"} {
			f.AddString(key)
		}
		for rotations := 1; rotations <= generations+1; rotations++ {
			f.Rotate()
			if rotations == 1 {
				f.AddStringBatch([]string{"added again"})
				require.True(t, f.TestAndAddString("tested and added"))
			}
			require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary()))) // ages are stored
			require.Equal(t, rotations < generations, f.TestString("once"))
			require.Equal(t, rotations <= generations, f.TestString("added again"))
			require.Equal(t, rotations <= generations, f.TestString("tested and added"))
		}
		require.Zero(t, f.Stats().Count)
	}
	require.PanicsWithValue(t, zeroFilter, new(RotatingFilter).Rotate)
}

func TestRotatingRateHoldsWithEveryGenerationFull(t *testing.T) {
	skipIfShort(t)
	const n, rate, trials = 100_000, 0.01, 1_000_000
	for _, generations := range []int{2, 10} {
		f := must(NewRotating(n, rate, generations, WithExactSize()))
		for g := range generations + 2 {
			f.Rotate()
			f.AddHashBatch(randomHashes(uint64(g), n))
		}
		require.InDelta(t, rate, measuredRate(f, trials), samplingError(rate, trials)+rate*keySetError(f.newest().params))
		require.InDelta(t, f.Stats().FalsePositiveRate, measuredRate(f, trials), samplingError(rate, trials))
		require.False(t, f.Stats().Overfull)

		f.AddHashBatch(randomHashes(99, n))
		for range generations {
			require.True(t, f.Stats().Overfull)
			f.Rotate()
		}
		require.False(t, f.Stats().Overfull)
	}
}

func TestRotateNeverHidesAKeyThatShouldBeThere(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const generations = 3
		f := must(NewRotating(2000, 0.01, generations))
		var started, finished, running, checked atomic.Int64
		running.Store(workers - 1)
		inParallel(workers, func(worker int) {
			for worker == 0 && running.Load() > 0 {
				started.Add(1)
				f.Rotate()
				finished.Add(1)
				runtime.Gosched()
			}
			defer running.Add(-1)
			for i, h := range randomHashes(uint64(worker), 3000) {
				before := finished.Load()
				[]func(uint64){f.AddHash, func(h uint64) { f.TestAndAddHash(h) }, func(h uint64) { f.AddHashBatch([]uint64{h}) }}[i%3](h)
				if found := f.TestHash(h); started.Load()-before < generations {
					assert.True(t, found)
					checked.Add(1)
				}
			}
		})
		require.Greater(t, checked.Load(), int64(1000))
	})
}

func TestRotatingHasOneWinnerAcrossRotations(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const keys = 2000
		for _, mode := range []Option{{}, WithoutRenewal()} {
			f := must(NewRotating(keys, 1e-9, keys/20+2, mode)) // a generation for each rotation below, so that no key goes
			requireOneWinner(t, f, randomHashes(130, keys), func(worker int) {
				if worker == 0 {
					f.Rotate()
				}
			})
		}
	})
}

// A TestAndAdd that holds its shard may be about to write to the generation that it saw as the newest.
func TestRotateWaitsForWritersOfTheNewestGeneration(t *testing.T) {
	f := must(NewRotating(1, 0.01, 2))
	newest := f.newest()
	requireBlockedByShard(t, newest, f.Rotate, func() { require.Same(t, newest, f.parts()[0]) })
	require.NotSame(t, newest, f.newest())
}

func TestWithoutRenewalLetsAKeyThroughOncePerWindow(t *testing.T) {
	keys := randomKeys(134, 1)
	for mode, want := range map[Option]string{{}: "ftttttt", WithoutRenewal(): "fttfttf"} {
		f := must(NewRotating(100, 1e-9, 3, mode))
		for form, ask := range testAndAddForms(f, keys) {
			f.Clear()
			got := ""
			for range want {
				got += []string{"f", "t"}[ask(make([]bool, 1))]
				f.Rotate()
			}
			require.Equal(t, want, got, form)
		}
		for form, add := range addForms(f, keys) {
			for range 4 {
				add()
				f.Rotate()
				f.Rotate()
				require.True(t, f.TestHash(keys.hashes[0]), form)
			}
		}
	}
	require.Equal(t, must(ParamsFor(100, 0.01)), must(New(100, 0.01, WithoutRenewal())).Params())
}

// The key is in the oldest generation alone when each round starts, and is renewed just before that goes.
func TestLookupsBesideRotateNeverMissALiveKey(t *testing.T) {
	skipIfShort(t)
	eachKernel(t, func(t *testing.T) {
		const generations = 64 // so that a lookup takes long enough to be overtaken
		f := must(NewRotating(1, 0.01, generations))
		f.AddHash(1)
		var done atomic.Bool
		missed := 0
		inParallel(2, func(worker int) {
			for worker == 0 && !done.Load() {
				missed += oneIf(!f.TestHash(1))
			}
			for range 1500 * worker {
				f.rotating.Lock()
				f.rotate(generations - 1)
				f.AddHash(1)
				f.rotate(generations - 1)
				f.AddHash(1)
				f.rotating.Unlock()
			}
			done.Store(true)
		})
		require.Zero(t, missed)
	})
}

func TestRotatingMemoryIsBounded(t *testing.T) {
	f := must(NewRotating(1_000_000, 0.01, 3))
	generation, before := f.Params().Bytes(), liveHeap()
	require.Less(t, allocated(func() {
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
	require.Less(t, allocated(rotateInEachWrite), generation/10)
	require.Less(t, liveHeap()-before, int64(generation/10))
	runtime.KeepAlive(f)
}

func TestNoKeyWinsInTheMiddleOfARotation(t *testing.T) {
	f := must(NewRotating(100, 1e-9, 2, WithoutRenewal()))
	oldest := f.newest()
	require.False(t, f.TestAndAddHash(1))
	f.Rotate()

	oldest.shards.cells[0].Acquire() // holds up the emptying
	inParallel(2, func(worker int) {
		if worker == 0 {
			f.Rotate()
			return
		}
		for f.TestHash(1) {
			runtime.Gosched()
		}
		// A TestAndAdd that does not wait is done before this.
		time.AfterFunc(50*time.Millisecond, func() { oldest.shards.cells[0].Release(0) })
		assert.False(t, f.TestAndAddHash(1))
	})
	f.Rotate()
	require.True(t, f.TestAndAddHash(1), "the key went into the generation before")
}
