package apitest

import (
	"encoding/binary"
	"math"
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/testkit"
)

func textbookBits(rate float64) float64 { return -math.Log(rate) / (math.Ln2 * math.Ln2) }

func TestSizingMeetsTheRateAndNoMore(t *testing.T) {
	for _, n := range []uint64{0, 1, 2, 31, 1000, 123_457, 1e7, 5e9} {
		for rate := 0.9; rate > 1e-18; rate /= 7 {
			if rate <= model.HashFloor(n) {
				continue
			}
			exact, rounded := must(bloom.ParamsFor(n, rate, bloom.WithExactSize())), must(bloom.ParamsFor(n, rate))
			for _, p := range []bloom.Params{exact, rounded} {
				require.NoError(t, p.Validate())
				require.GreaterOrEqual(t, p.MaxKeys, max(n, 1))
				require.LessOrEqual(t, p.FalsePositiveRate(p.MaxKeys), rate)
				require.Greater(t, p.FalsePositiveRate(p.MaxKeys+1), rate)
			}
			require.Equal(t, uint64(1)<<bits.Len64(exact.Blocks-1), rounded.Blocks)
			require.Equal(t, []int{exact.K, exact.Lines}, []int{rounded.K, rounded.Lines})
			exact.Blocks--
			require.Greater(t, exact.FalsePositiveRate(max(n, 1)), rate)
		}
	}
}

func TestSizeAndLinesKeepTheirPromises(t *testing.T) {
	const n = 1_000_000
	overhead := func(rate float64) float64 {
		return float64(must(bloom.ParamsFor(n, rate, bloom.WithExactSize())).Bytes()*8) / n / textbookBits(rate)
	}
	for rate := 0.5; rate >= 1e-12; rate *= 0.8 {
		require.LessOrEqual(t, overhead(rate), 1.20, "rate %g", rate)
	}
	require.LessOrEqual(t, overhead(0.01), 1.05)
	for rate, want := range map[float64][2]int{
		0.5: {1, 1}, 0.1: {3, 1}, 0.01: {6, 1}, 1e-3: {8, 1}, 1e-4: {12, 1}, 0.99e-4: {12, 2},
		1e-6: {16, 2}, 1e-8: {24, 2}, 1e-9: {24, 3}, 1e-12: {36, 3},
	} {
		p := must(bloom.ParamsFor(n, rate))
		require.Equal(t, want, [2]int{p.K, p.Lines}, "rate %g", rate)
	}
}

func TestParamsForBitsAgreesWithParamsFor(t *testing.T) {
	const n = 1_000_000
	previous := 1.0
	for bitsPerKey := 1.0; bitsPerKey <= 64; bitsPerKey += 0.25 {
		p := must(bloom.ParamsForBits(n, bitsPerKey, bloom.WithSeed(3)))
		require.Equal(t, uint64(math.Ceil(n*bitsPerKey/512)), p.Blocks)
		require.Equal(t, []uint64{n, 3}, []uint64{p.MaxKeys, p.Seed})
		rate := p.FalsePositiveRate(n)
		require.Less(t, rate, previous)
		previous = rate
		q := must(bloom.ParamsFor(n, rate))
		require.Equal(t, []int{q.K, q.Lines}, []int{p.K, p.Lines}, "%g bits", bitsPerKey)
	}
	require.Equal(t, bloom.Params{Blocks: 1, K: 6, Lines: 1, MaxKeys: 1}, must(bloom.ParamsForBits(0, 10)))
}

// A changed digest means that filters sized on two platforms, or by two
// releases, no longer merge.
func TestSizingIsTheSameEverywhere(t *testing.T) {
	var digest []byte
	for _, n := range []uint64{1, 22, 1000, 1e6, 3e9} {
		for _, rate := range []float64{0.5, 0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6, 1e-9} {
			p := must(bloom.ParamsFor(n, rate, bloom.WithExactSize()))
			for _, word := range []uint64{p.Blocks, uint64(p.K), p.MaxKeys, math.Float64bits(p.FalsePositiveRate(n))} {
				digest = binary.LittleEndian.AppendUint64(digest, word)
			}
		}
	}
	require.Equal(t, uint64(0x2fb02ceed7ac3e63), bloom.Hash(digest))
}

func TestBadSizesAreRefused(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		for _, rate := range []float64{0, 1, 2, -1, math.NaN(), math.Inf(1)} {
			_, err := ft.sized(1000, rate)
			require.ErrorIs(t, err, bloom.ErrInvalidParams)
			require.ErrorContains(t, err, "is not between 0 and 1")
		}
		for _, c := range []struct {
			n     uint64
			rate  float64
			cause string
		}{
			{1e18, 0.5, "256 GiB"}, {1e12, 0.01, "256 GiB"}, {1e18, 0.01, "64-bit hash"},
			{math.MaxUint64, 0.999, "64-bit hash"}, {1e9, 1e-12, "64-bit hash"}, {0, 5e-324, "64-bit hash"},
		} {
			_, err := ft.sized(c.n, c.rate)
			require.ErrorIs(t, err, bloom.ErrTooLarge)
			require.ErrorContains(t, err, c.cause)
		}
	})
	for _, bitsPerKey := range []float64{0, -1, 0.5, 65, math.NaN(), math.Inf(1)} {
		_, err := bloom.ParamsForBits(1000, bitsPerKey)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
	}
	_, err := bloom.ParamsForBits(math.MaxUint64, 64)
	require.ErrorIs(t, err, bloom.ErrTooLarge)
}

func TestExtremeRatesAreSized(t *testing.T) {
	for _, rate := range []float64{math.Nextafter(1, 0), 0.999999, math.Nextafter(model.HashFloor(1000), 1)} {
		p := must(bloom.ParamsFor(1000, rate, bloom.WithExactSize()))
		require.LessOrEqual(t, p.FalsePositiveRate(p.MaxKeys), rate)
	}
}

func TestParamsForBytesUsesItsBudgetAndNoMore(t *testing.T) {
	for _, n := range []uint64{0, 1, 1000, 1e9} {
		worst := 1.0
		for budget := n/8 + 64; budget < 1<<62; budget += budget/2 + 1 {
			p := must(bloom.ParamsForBytes(n, budget, bloom.WithSeed(3)))
			require.NoError(t, p.Validate())
			require.Equal(t, min(budget/64*64, 256<<30), p.Bytes())
			require.Equal(t, []uint64{3, max(n, 1)}, []uint64{p.Seed, p.MaxKeys})
			rate := p.FalsePositiveRate(p.MaxKeys)
			require.LessOrEqual(t, rate, worst, "%d keys in %d bytes", n, budget)
			worst = rate
		}
	}
	want := must(bloom.ParamsForBits(1<<20, 10))
	require.Equal(t, want, must(bloom.ParamsForBytes(1<<20, want.Bytes()+63)))
	for n, budget := range map[uint64]uint64{0: 63, 1000: 127, math.MaxUint64: math.MaxUint64} {
		require.ErrorIs(t, testkit.ErrorOf(bloom.ParamsForBytes(n, budget)), bloom.ErrInvalidParams)
	}
}
