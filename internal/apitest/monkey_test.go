package apitest

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestMonkeyRule(t *testing.T) {
	for level, want := range []float64{32, 16, 8, 4, 2, 2} {
		require.InDelta(t, want, must(bloom.MonkeyBitsPerKey(level, 4)), 1e-12)
	}
	require.InDelta(t, 10.119, must(bloom.MonkeyBitsPerKey(1, 10)), 1e-3)
	require.InDelta(t, 2, must(bloom.MonkeyBitsPerKey(math.MaxInt32, 10)), 0)
	for fanout, level := range map[float64]int{10: -1, 1: 0, 0.5: 1, -4: 2, math.NaN(): 0, math.Inf(1): 0} {
		_, err := bloom.MonkeyBitsPerKey(level, fanout)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
	}
}

func requireWithinBudget(t *testing.T, levels []bloom.LevelStats, budget uint64) (bits []float64, waste float64) {
	t.Helper()
	bits = must(bloom.MonkeyAllocate(levels, budget))
	require.Len(t, bits, len(levels))
	var spent float64
	for i, s := range levels {
		require.True(t, bits[i] == 0 || bits[i] >= 1 && bits[i] <= 64, "%v", bits)
		spent += bits[i] * float64(s.Keys)
		waste += float64(s.Checks-s.Positives+s.FalsePositives+1) * tableRate(bits[i])
	}
	require.LessOrEqual(t, spent, float64(budget))
	return bits, waste
}

func TestMonkeyAllocateMatchesBruteForce(t *testing.T) {
	testkit.SkipIfShort(t)
	const steps = 16 // to a bit
	rates := make([]float64, 64*steps+1)
	for i := range rates {
		rates[i] = 1
		if i >= steps {
			rates[i] = tableRate(float64(i) / steps)
		}
	}
	r := testkit.Seeded(100)
	for range 150 {
		levels := make([]bloom.LevelStats, 3)
		var keys, weights [3]float64
		for i := range levels {
			s := bloom.LevelStats{Keys: 1000 << r.IntN(8), Checks: r.Uint64N(1 << r.IntN(20))}
			s.Positives = r.Uint64N(s.Checks + 1)
			s.FalsePositives = r.Uint64N(s.Positives + 1)
			levels[i], keys[i], weights[i] = s, float64(s.Keys), float64(s.Checks-s.Positives+s.FalsePositives+1)
		}
		budget := math.Floor((keys[0] + keys[1] + keys[2]) * math.Pow(66, 1.2*r.Float64()-0.2))
		best := math.Inf(1)
		for a := range rates {
			for b := range rates {
				left := budget*steps - float64(a)*keys[0] - float64(b)*keys[1]
				if left >= 0 {
					c := int(min(64*steps, left/keys[2]))
					best = min(best, weights[0]*rates[a]+weights[1]*rates[b]+weights[2]*rates[c])
				}
			}
		}
		bits, waste := requireWithinBudget(t, levels, uint64(budget))
		require.LessOrEqual(t, waste, best*1.0005, "%+v with %g bits got %v", levels, budget, bits)
	}
}

func TestMonkeyAllocateGivesThePapersResult(t *testing.T) {
	bits, waste := requireWithinBudget(t, Tree(), 111_110_000)
	require.Less(t, waste, 0.4*5*tableRate(10))
	require.InEpsilon(t, 10, tableRate(bits[4])/tableRate(bits[3]), 0.2)
	require.True(t, slices.IsSortedFunc(bits, func(a, b float64) int { return int(math.Copysign(1, b-a)) }), "%v", bits)

	bits, _ = requireWithinBudget(t, Tree(), 5_000_000)
	require.Zero(t, bits[4])
	require.Greater(t, bits[3], 3.0)
}

func TestMonkeyAllocateEdges(t *testing.T) {
	require.Empty(t, must(bloom.MonkeyAllocate(nil, 1000)))
	require.Equal(t, make([]float64, 5), must(bloom.MonkeyAllocate(Tree(), 0)))
	require.Equal(t, slices.Repeat([]float64{64}, 5), must(bloom.MonkeyAllocate(Tree(), math.MaxUint64)))
	require.Equal(t, []float64{1}, must(bloom.MonkeyAllocate(Tree()[:1], 1000)))
	require.InDelta(t, 22.11, must(bloom.MonkeyAllocate(Tree()[:1], 22_110))[0], 1e-9)
	requireWithinBudget(t, []bloom.LevelStats{{Keys: math.MaxUint64, Checks: math.MaxUint64 - 1}, {Keys: 1}}, math.MaxUint64)

	empty, one := Tree(), Tree()
	empty[1].Keys, one[1].Keys = 0, 1
	require.Equal(t, must(bloom.MonkeyAllocate(one, 1e8)), must(bloom.MonkeyAllocate(empty, 1e8)))

	alike := slices.Repeat([]bloom.LevelStats{{Keys: 1000}}, 200)
	_, waste := requireWithinBudget(t, alike, 100_500)
	require.InEpsilon(t, 100+100*tableRate(1), waste, 0.002)

	_, err := bloom.MonkeyAllocate([]bloom.LevelStats{{}, {Checks: 1, Positives: 2}}, 10)
	require.ErrorIs(t, err, bloom.ErrInvalidParams)
	require.ErrorContains(t, err, "level 1")
}
