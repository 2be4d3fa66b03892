package bloom

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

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
		f := must(NewRotating(keys, 1e-9, keys/20+2)) // a generation for each rotation below, so that no key goes
		requireOneWinner(t, f, randomHashes(130, keys), func(worker int) {
			if worker == 0 {
				f.Rotate()
			}
		})
	})
}

func TestRotatingMemoryIsBounded(t *testing.T) {
	live := func() int64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int64(stats.HeapAlloc)
	}
	f := must(NewRotating(100_000, 0.01, 3))
	before := live()
	for range 50 {
		f.Rotate()
	}
	require.Less(t, live()-before, int64(f.Stats().Bytes/3))
}

func TestWriteToHoldsEveryKeyThoughTheFilterRotates(t *testing.T) {
	const generations = 3
	hashes := randomHashes(133, 100*generations)
	for rotations := 1; rotations <= 2*generations; rotations++ {
		f := must(NewRotating(100, 1e-6, generations))
		for part := range slices.Chunk(hashes, 100) {
			f.Rotate()
			f.AddHashBatch(part)
		}
		want := must(f.MarshalBinary())
		w := &callingWriter{before: func(written int) {
			for range rotations * oneIf(written == 0) {
				f.Rotate()
			}
		}}
		must(f.WriteTo(w))
		require.Equal(t, want, w.Bytes())
		require.Equal(t, 100*max(0, generations-rotations), countHits(f, hashes))
	}
}
