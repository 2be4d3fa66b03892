package bloom

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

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
	testkit.SkipIfShort(t)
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

func TestScalableThatCannotGrowKeepsEveryKey(t *testing.T) {
	f, hashes := must(NewScalable(100, 0.01)), testkit.RandomHashes(123, 10_000)
	f.parts()[0].params.Blocks = kernel.MaxBlocks // so that the next stage is past the limit
	f.AddHashBatch(hashes[:500])
	f.parts()[0].params.Blocks = f.parts()[0].array.Blocks
	testkit.RequireHolds(t, f, hashes[:500])
	require.Len(t, f.parts(), 1)
	require.True(t, f.Stats().Overfull)

	var read ScalableFilter
	require.NoError(t, read.UnmarshalBinary(must(f.MarshalBinary())))
	require.Equal(t, f.Stats(), read.Stats())

	read.AddHashBatch(hashes) // now it can grow, but the crowded stage stays
	testkit.RequireHolds(t, &read, hashes)
	require.Greater(t, len(read.parts()), 1)
	require.True(t, read.Stats().Overfull)
}
