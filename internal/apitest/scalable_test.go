package apitest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func TestScalableStaysUnderItsRate(t *testing.T) {
	testkit.SkipIfShort(t)
	const trials = 100_000
	for _, rate := range []float64{0.5, 0.1, 0.01, 1e-4, 1e-9, 1e-12} {
		for _, initial := range []int{1, 20} {
			// A filter of one block has a rate of its own luck, so take several key sets.
			for growth, sets := range map[int]int{1: 20, 10: 20, 1000: 10, 100_000: 1} {
				if initial*growth > 1e6 && !testkit.Thorough() {
					continue
				}
				var byBits, measured float64
				for set := range sets {
					f := must(bloom.NewScalable(uint64(initial), rate, bloom.WithSeed(uint64(set))))
					hashes := testkit.RandomHashes(120, initial*growth)
					f.AddHashBatch(hashes)
					require.Equal(t, len(hashes), testkit.CountHits(f, hashes))
					require.False(t, f.Stats().Overfull)
					byBits += f.Stats().FalsePositiveRate / float64(sets)
					measured += testkit.MeasuredRate(f, trials/sets) / float64(sets)
				}
				require.Less(t, byBits, rate, "%d times %d", growth, initial)
				require.Less(t, measured, rate+testkit.SamplingError(rate, trials), "%d times %d", growth, initial)
			}
		}
	}
}

func TestRepeatsDoNotGrowAScalable(t *testing.T) {
	f := must(bloom.NewScalable(1000, 1e-6))
	first := f.Stats()
	hashes := testkit.RandomHashes(121, int(first.MaxKeys))
	for range 10 {
		f.AddHashBatch(append(hashes, hashes...))
		testkit.ForEach(hashes, f.AddHash)()
	}
	require.Equal(t, first.Bytes, f.Stats().Bytes)
	require.Equal(t, 30*first.MaxKeys, f.Stats().Count)
	f.AddString("one more")
	require.Equal(t, 3*first.Bytes, f.Stats().Bytes)
	f.Clear()
	require.Equal(t, first, f.Stats())
}

func TestScalableLosesNothingWhileItGrows(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		const each = 2000
		f, hashes := must(bloom.NewScalable(1, 1e-6)), testkit.RandomHashes(122, testkit.Workers*each)
		testkit.InParallel(testkit.Workers, func(worker int) {
			for part := range slices.Chunk(hashes[worker*each:][:each], 40) {
				f.AddHashBatch(part[:30])
				testkit.ForEach(part[30:], f.AddHash)()
				assert.Equal(t, 40, testkit.CountHits(f, part))
			}
		})
		testkit.RequireHolds(t, f, hashes)
		require.Equal(t, uint64(len(hashes)), f.Stats().Count)
		require.InEpsilon(t, len(hashes), f.Stats().EstimatedCount, 0.02)

		requireOneWinner(t, must(bloom.NewScalable(1, 1e-9)), hashes[:4000], func(int) {})
	})
}

func TestScalableGrowsUpToTheHashsFloorAndPastIt(t *testing.T) {
	const rate = 1e-15 // the floor at 18,447 keys
	f, hashes := must(bloom.NewScalable(1, rate)), testkit.RandomHashes(126, 40_000)
	f.AddHashBatch(hashes[:5000])
	require.Less(t, f.Stats().FalsePositiveRate, rate)
	require.False(t, f.Stats().Overfull)

	f.AddHashBatch(hashes)
	testkit.RequireHolds(t, f, hashes)
	require.True(t, f.Stats().Overfull)
	require.Less(t, f.Stats().FalsePositiveRate, rate+model.HashFloor(uint64(len(hashes))))
}

func TestScalableCountsKeysThatCameWhileItWasWritten(t *testing.T) {
	f := must(bloom.NewScalable(10_000, 0.01))
	room := int(f.Stats().MaxKeys)
	w := &testkit.CallingWriter{Before: func(written int) {
		if written == stored.HeaderBytes {
			f.AddHashBatch(testkit.RandomHashes(124, room))
		}
	}}
	must(f.WriteTo(w))
	must(f.ReadFrom(w))
	f.AddHashBatch(testkit.RandomHashes(125, room))
	require.Less(t, f.Stats().FalsePositiveRate, 0.01)
}
