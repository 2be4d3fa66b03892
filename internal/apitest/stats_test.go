package apitest

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestRepeatsDoNotCountAsKeys(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		for _, rate := range []float64{0.5, 0.01, 1e-4, 1e-9} {
			f := must(ft.sized(20_000, rate, bloom.WithExactSize()))
			hashes := testkit.RandomHashes(40, int(f.Params().MaxKeys))
			for range 10 {
				f.AddHashBatch(hashes)
			}
			s := f.Stats()
			require.InEpsilon(t, len(hashes), s.EstimatedCount, 0.02)
			require.Equal(t, uint64(10*len(hashes)), s.Count)
			require.False(t, s.Overfull)
			require.Equal(t, bloom.Stats{
				Bytes: f.Params().Bytes(), MaxKeys: f.Params().MaxKeys, Count: f.Count(), EstimatedCount: f.EstimatedCount(),
				FillRatio: f.EstimatedFillRatio(), FalsePositiveRate: f.EstimatedFalsePositiveRate(), Overfull: false,
			}, s)
		}
	})
}

func TestOverfullAtThreeTimesMaxKeysAndNotAtOnce(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		for _, n := range []uint64{1, 10, 1000, 20_000} {
			for _, rate := range []float64{0.5, 0.01, 1e-9} {
				f := must(ft.sized(n, rate))
				limit := int(f.Params().MaxKeys)
				hashes := testkit.RandomHashes(41, 3*limit)
				f.AddHashBatch(hashes[:limit])
				require.False(t, f.Stats().Overfull, "%d keys at %g", n, rate)
				f.AddHashBatch(hashes)
				require.True(t, f.Stats().Overfull, "%d keys at %g", n, rate)
			}
		}
	})
}

func TestSaturatedFilterGivesNoNaN(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := ft.Make(bloom.Params{Blocks: 2, K: 16, MaxKeys: 30})
		f.AddHashBatch(testkit.RandomHashes(42, 5000))
		s := f.Stats()
		require.Equal(t, bloom.Stats{Bytes: 128, MaxKeys: 30, Count: 5000, EstimatedCount: math.MaxUint64, FillRatio: 1, FalsePositiveRate: 1, Overfull: true}, s)
		require.Equal(t, "128 bytes, 5000 adds, uncountably many of 30 keys, 100.0% of bits set, false-positive rate 1, overfull", s.String())
		require.JSONEq(t, `{"bytes": 128, "max_keys": 30, "count": 5000, "estimated_count": 18446744073709551615,
			"fill_ratio": 1, "false_positive_rate": 1, "overfull": true}`, string(must(json.Marshal(s))))
	})
}

func TestUnknownMaxKeysIsNeverOverfull(t *testing.T) {
	f := must(bloom.NewWithParams(bloom.Params{Blocks: 1, K: 8}))
	f.AddHashBatch(testkit.RandomHashes(43, 200))
	require.False(t, f.Stats().Overfull)
	require.NotContains(t, f.Stats().String(), " of 0 keys")
}
