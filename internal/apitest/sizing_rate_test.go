package apitest

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// keyKinds give the hash of the i-th key of patterns that break weak filters.
var keyKinds = map[string]func(i uint64) uint64{
	"random": func(i uint64) uint64 { return kernel.Remix(i, 99) },
	"4-byte integers": func(i uint64) uint64 {
		var key [4]byte
		binary.BigEndian.PutUint32(key[:], uint32(i))
		return bloom.Hash(key[:])
	},
	"URLs": func(i uint64) uint64 {
		var key [96]byte
		return bloom.Hash(strconv.AppendUint(append(key[:0], "https://www.example.com/catalogue/departments/items?id="...), i, 10))
	},
}

func TestMeasuredRateIsTheAskedRate(t *testing.T) {
	testkit.SkipIfShort(t)
	const n = 400_000
	for kind, key := range keyKinds {
		for i, rate := range []float64{0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5, 1e-6} {
			for j, ft := range FilterTypes {
				if rate < 1e-4 && j != i%len(FilterTypes) {
					continue // the types set the same bits, and these samples are large
				}
				if rate < 1e-4 && kind != "random" && !testkit.Thorough() {
					continue
				}
				f := must(ft.sized(n, rate, bloom.WithExactSize(), bloom.WithSeed(uint64(j))))
				trials := int(min(30e6, 1000*math.Ceil(max(200, 0.5/rate))))
				measured := testkit.FillAndMeasure(f, key, n, trials)
				about := fmt.Sprintf("%s, %s, rate %g", ft.Name, kind, rate)
				require.InDelta(t, rate, measured, testkit.SamplingError(rate, trials)+rate*keySetError(f.Params()), about)
				require.InDelta(t, f.EstimatedFalsePositiveRate(), measured, testkit.SamplingError(rate, trials), about)
			}
		}
	}
}

func TestModelIsNeverBelowTheBitsAndCloseToThem(t *testing.T) {
	testkit.SkipUnlessThorough(t)
	for k := 1; k <= kernel.MaxBitsPerLine; k++ {
		for _, bitsPerKey := range []int{k * 3 / 2, 3 * k} {
			p := bloom.Params{Blocks: 1 << 17, K: k, Lines: 1}
			n := int(p.Blocks) * kernel.BlockBits / bitsPerKey / 1000 * 1000
			f := must(bloom.NewWithParams(p))
			testkit.FillAndMeasure(f, keyKinds["random"], n, 0)
			ratio := f.EstimatedFalsePositiveRate() / p.FalsePositiveRate(uint64(n))
			noise := 4 * float64(k) / 2 / math.Sqrt(float64(p.Blocks))
			require.Less(t, ratio, 1+noise, "K %d at %d bits", k, bitsPerKey)
			require.Greater(t, ratio, 0.9-noise, "K %d at %d bits", k, bitsPerKey)
		}
	}
}

func TestLowRatesHoldByTheBits(t *testing.T) {
	testkit.SkipIfShort(t)
	const n = 1_000_000
	EachType(t, func(t *testing.T, ft FilterType) {
		for _, rate := range []float64{1e-7, 1e-9, 1e-12} {
			f := must(ft.sized(n, rate, bloom.WithExactSize()))
			testkit.FillAndMeasure(f, keyKinds["4-byte integers"], n, 0)
			require.InEpsilon(t, rate, f.EstimatedFalsePositiveRate(), keySetError(f.Params()), "rate %g", rate)
		}
	})
}

func TestRawIntegersOfAnyStrideHoldTheRate(t *testing.T) {
	testkit.SkipUnlessThorough(t)
	const n, trials = 100_000, 400_000
	strides := []uint64{3, 10, 1000, 1e6, 1e9, 1e12, 0x9e3779b97f4a7c15, 1<<64 - 1}
	for log := range 45 {
		strides = append(strides, 1<<log, 1<<log+1, 3<<log-1)
	}
	for i, stride := range strides {
		for seed, rate := range []float64{0.01, 0.01, 0.01, 2e-4} {
			f := must(FilterTypes[i%len(FilterTypes)].sized(n, rate, bloom.WithExactSize(), bloom.WithSeed(uint64(seed))))
			measured := testkit.FillAndMeasure(f, func(i uint64) uint64 { return i * stride }, n, trials)
			require.Less(t, measured, rate+testkit.SamplingError(rate, trials)+rate*keySetError(f.Params()), "stride %#x", stride)
		}
	}
}

func TestSeedsGiveUnrelatedFalsePositives(t *testing.T) {
	const rate, trials = 0.05, 200_000
	EachType(t, func(t *testing.T, ft FilterType) {
		keys, absent := testkit.RandomHashes(30, 20_000), testkit.RandomHashes(31, trials)
		positives := func(seed uint64) []bool {
			f := must(ft.sized(uint64(len(keys)), rate, bloom.WithExactSize(), bloom.WithSeed(seed)))
			f.AddHashBatch(keys)
			found := make([]bool, trials)
			f.TestHashBatch(absent, found)
			return found
		}
		base := positives(0)
		for _, seed := range []uint64{1, 2, 1 << 32, 1 << 63, kernel.SaltStep} {
			both := 0
			for i, positive := range positives(seed) {
				both += kernel.OneIf(positive && base[i])
			}
			require.InDelta(t, rate*rate, float64(both)/trials, 1.5*testkit.SamplingError(rate*rate, trials), "seed %#x", seed)
		}
	})
}

func TestRateKeepsFallingWithMoreBits(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		keys := testkit.RandomHashes(32, 50_000)
		for bitsPerKey, want := range map[float64]float64{20: 2.1e-4, 30: 1.8e-6, 50: 3.3e-10} {
			f := ft.Make(must(bloom.ParamsForBits(uint64(len(keys)), bitsPerKey)))
			f.AddHashBatch(keys)
			require.InEpsilon(t, want, f.EstimatedFalsePositiveRate(), keySetError(f.Params()), "%g bits", bitsPerKey)
			require.LessOrEqual(t, testkit.MeasuredRate(f, 200_000), want+testkit.SamplingError(want, 200_000)+1e-5)
		}
	})
}

func TestTinyFiltersMeetTheRateOnAverage(t *testing.T) {
	testkit.SkipIfShort(t)
	const sets = 4000
	EachType(t, func(t *testing.T, ft FilterType) {
		for _, rate := range []float64{0.01, 1e-9, 1e-12} {
			for _, n := range []uint64{1, 2, 10, 22, 30, 31, 100} {
				f := must(ft.sized(n, rate, bloom.WithExactSize()))
				var sum, squares float64
				for set := range uint64(sets) {
					f.Clear()
					f.AddHashBatch(testkit.RandomHashes(set, int(f.Params().MaxKeys)))
					r := f.EstimatedFalsePositiveRate() / rate
					sum, squares = sum+r, squares+r*r
				}
				mean := sum / sets
				require.LessOrEqual(t, mean, 1+4*math.Sqrt((squares/sets-mean*mean)/sets), "%d keys at %g", n, rate)
			}
		}
	})
}

func TestRateHoldsAtABillionKeys(t *testing.T) {
	testkit.SkipUnlessLong(t)
	const n, trials = 1_000_000_000, 20_000_000
	f := must(bloom.New(n, 0.01, bloom.WithExactSize()))
	measured := testkit.FillAndMeasure(f, func(i uint64) uint64 { return i }, n, trials)
	require.LessOrEqual(t, measured, 0.01+testkit.SamplingError(0.01, trials))
	require.InEpsilon(t, n, f.EstimatedCount(), 0.001)
}
