package bloom

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/stored"
)

func TestScalableStaysUnderItsRate(t *testing.T) {
	skipIfShort(t)
	const trials = 100_000
	for _, rate := range []float64{0.5, 0.1, 0.01, 1e-4, 1e-9, 1e-12} {
		for _, initial := range []int{1, 20} {
			// A filter of one block has a rate of its own luck, so take several key sets.
			for growth, sets := range map[int]int{1: 20, 10: 20, 1000: 10, 100_000: 1} {
				var byBits, measured float64
				for set := range sets {
					f := must(NewScalable(uint64(initial), rate, WithSeed(uint64(set))))
					hashes := randomHashes(120, initial*growth)
					f.AddHashBatch(hashes)
					require.Equal(t, len(hashes), countHits(f, hashes))
					require.False(t, f.Stats().Overfull)
					byBits += f.Stats().FalsePositiveRate / float64(sets)
					measured += measuredRate(f, trials/sets) / float64(sets)
				}
				require.Less(t, byBits, rate, "%d times %d", growth, initial)
				require.Less(t, measured, rate+samplingError(rate, trials), "%d times %d", growth, initial)
			}
		}
	}
}

// scalableOverhead returns the largest and the mean ratio of memory to that of an
// exact filter, at steps of 2% up to a thousandfold growth.
func scalableOverhead(initial int, rate float64, opts ...Option) (worst, mean float64) {
	f := must(NewScalable(uint64(initial), rate, opts...))
	steps, added := 0, 0
	for n := initial; n <= 1000*initial; n += n/50 + 1 {
		for ; added < n; added++ {
			f.AddHash(uint64(added))
		}
		var size uint64
		for _, c := range f.parts() {
			size += c.params.Bytes()
		}
		ratio := float64(size) / float64(must(ParamsFor(uint64(n), rate, WithExactSize())).Bytes())
		worst, mean, steps = max(worst, ratio), mean+ratio, steps+1
	}
	return worst, mean / float64(steps)
}

func TestScalableMemory(t *testing.T) {
	skipIfShort(t)
	// Above 10% an exact filter takes so few bits that ten stages cannot stay within 6 times.
	for rate, bound := range map[float64]float64{0.5: 11, 0.3: 7, 0.1: 6, 0.01: 4.5, 1e-3: 4, 1e-6: 3.5} {
		for _, initial := range []int{1, 100, 1000} {
			for _, opt := range []Option{{}, WithExactSize()} {
				worst, mean := scalableOverhead(initial, rate, opt)
				t.Logf("rate %g, from %d, %+v: at most %.2f times, %.2f on average", rate, initial, opt, worst, mean)
				assert.LessOrEqual(t, worst, bound)
			}
		}
	}
}

func TestRepeatsDoNotGrowAScalable(t *testing.T) {
	f := must(NewScalable(1000, 1e-6))
	first := f.Stats()
	hashes := randomHashes(121, int(first.MaxKeys))
	for range 10 {
		f.AddHashBatch(append(hashes, hashes...))
		forEach(hashes, f.AddHash)()
	}
	require.Equal(t, first.Bytes, f.Stats().Bytes)
	require.Equal(t, 30*first.MaxKeys, f.Stats().Count)
	f.AddString("one more")
	require.Equal(t, 3*first.Bytes, f.Stats().Bytes)
	f.Clear()
	require.Equal(t, first, f.Stats())
}

func TestScalableLosesNothingWhileItGrows(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		const each = 2000
		f, hashes := must(NewScalable(1, 1e-6)), randomHashes(122, workers*each)
		inParallel(workers, func(worker int) {
			for part := range slices.Chunk(hashes[worker*each:][:each], 40) {
				f.AddHashBatch(part[:30])
				forEach(part[30:], f.AddHash)()
				assert.Equal(t, 40, countHits(f, part))
			}
		})
		requireHolds(t, f, hashes)
		require.Equal(t, uint64(len(hashes)), f.Stats().Count)
		require.InEpsilon(t, len(hashes), f.Stats().EstimatedCount, 0.02)

		requireOneWinner(t, must(NewScalable(1, 1e-9)), hashes[:4000], func(int) {})
	})
}

func TestScalableThatCannotGrowKeepsEveryKey(t *testing.T) {
	f, hashes := must(NewScalable(100, 0.01)), randomHashes(123, 10_000)
	f.parts()[0].params.Blocks = maxBlocks // so that the next stage is past the limit
	f.AddHashBatch(hashes[:500])
	f.parts()[0].params.Blocks = f.parts()[0].blocks
	requireHolds(t, f, hashes[:500])
	require.Len(t, f.parts(), 1)
	require.True(t, f.Stats().Overfull)

	var read ScalableFilter
	require.NoError(t, read.UnmarshalBinary(must(f.MarshalBinary())))
	require.Equal(t, f.Stats(), read.Stats())

	read.AddHashBatch(hashes) // now it can grow, but the crowded stage stays
	requireHolds(t, &read, hashes)
	require.Greater(t, len(read.parts()), 1)
	require.True(t, read.Stats().Overfull)
}

func TestScalableGrowsUpToTheHashsFloorAndPastIt(t *testing.T) {
	const rate = 1e-15 // the floor at 18,447 keys
	f, hashes := must(NewScalable(1, rate)), randomHashes(126, 40_000)
	f.AddHashBatch(hashes[:5000])
	require.Less(t, f.Stats().FalsePositiveRate, rate)
	require.False(t, f.Stats().Overfull)

	f.AddHashBatch(hashes)
	requireHolds(t, f, hashes)
	require.True(t, f.Stats().Overfull)
	require.Less(t, f.Stats().FalsePositiveRate, rate+model.HashFloor(uint64(len(hashes))))
}

func TestScalableCountsKeysThatCameWhileItWasWritten(t *testing.T) {
	f := must(NewScalable(10_000, 0.01))
	room := int(f.Stats().MaxKeys)
	w := &callingWriter{before: func(written int) {
		if written == stored.HeaderBytes {
			f.AddHashBatch(randomHashes(124, room))
		}
	}}
	must(f.WriteTo(w))
	must(f.ReadFrom(w))
	f.AddHashBatch(randomHashes(125, room))
	require.Less(t, f.Stats().FalsePositiveRate, 0.01)
}
