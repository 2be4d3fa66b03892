package bloom

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"
)

// keyKinds give the hash of the i-th key of patterns that break weak filters.
var keyKinds = map[string]func(i uint64) uint64{
	"random": func(i uint64) uint64 { return remix(i, 99) },
	"4-byte integers": func(i uint64) uint64 {
		var key [4]byte
		binary.BigEndian.PutUint32(key[:], uint32(i))
		return Hash(key[:])
	},
	"URLs": func(i uint64) uint64 {
		var key [96]byte
		return Hash(strconv.AppendUint(append(key[:0], "https://www.example.com/catalogue/departments/items?id="...), i, 10))
	},
}

func TestMeasuredRateIsTheAskedRate(t *testing.T) {
	skipIfShort(t)
	const n = 400_000
	for kind, key := range keyKinds {
		for i, rate := range []float64{0.3, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-5, 1e-6} {
			for j, ft := range filterTypes {
				if rate < 1e-4 && j != i%len(filterTypes) {
					continue // the types set the same bits, and these samples are large
				}
				f := must(ft.sized(n, rate, WithExactSize(), WithSeed(uint64(j))))
				trials := int(min(30e6, 1000*math.Ceil(max(200, 0.5/rate))))
				measured := fillAndMeasure(f, key, n, trials)
				about := fmt.Sprintf("%s, %s, rate %g", ft.name, kind, rate)
				require.InDelta(t, rate, measured, samplingError(rate, trials)+rate*keySetError(f.Params()), about)
				require.InDelta(t, f.EstimatedFalsePositiveRate(), measured, samplingError(rate, trials), about)
			}
		}
	}
}

func TestModelIsNeverBelowTheBitsAndCloseToThem(t *testing.T) {
	skipIfShort(t)
	for k := 1; k <= maxBitsPerLine; k++ {
		for _, bitsPerKey := range []int{k * 3 / 2, 3 * k} {
			p := Params{Blocks: 1 << 17, K: k, Lines: 1}
			n := int(p.Blocks) * blockBits / bitsPerKey / 1000 * 1000
			f := must(NewWithParams(p))
			fillAndMeasure(f, keyKinds["random"], n, 0)
			ratio := f.EstimatedFalsePositiveRate() / p.FalsePositiveRate(uint64(n))
			noise := 4 * float64(k) / 2 / math.Sqrt(float64(p.Blocks))
			require.Less(t, ratio, 1+noise, "K %d at %d bits", k, bitsPerKey)
			require.Greater(t, ratio, 0.9-noise, "K %d at %d bits", k, bitsPerKey)
		}
	}
}

func TestLowRatesHoldByTheBits(t *testing.T) {
	skipIfShort(t)
	const n = 1_000_000
	eachType(t, func(t *testing.T, ft filterType) {
		for _, rate := range []float64{1e-7, 1e-9, 1e-12} {
			f := must(ft.sized(n, rate, WithExactSize()))
			fillAndMeasure(f, keyKinds["4-byte integers"], n, 0)
			require.InEpsilon(t, rate, f.EstimatedFalsePositiveRate(), keySetError(f.Params()), "rate %g", rate)
		}
	})
}

func TestRawIntegersOfAnyStrideHoldTheRate(t *testing.T) {
	skipIfShort(t)
	const n, trials = 100_000, 400_000
	strides := []uint64{3, 10, 1000, 1e6, 1e9, 1e12, 0x9e3779b97f4a7c15, 1<<64 - 1}
	for log := range 45 {
		strides = append(strides, 1<<log, 1<<log+1, 3<<log-1)
	}
	for i, stride := range strides {
		for seed, rate := range []float64{0.01, 0.01, 0.01, 2e-4} {
			f := must(filterTypes[i%len(filterTypes)].sized(n, rate, WithExactSize(), WithSeed(uint64(seed))))
			measured := fillAndMeasure(f, func(i uint64) uint64 { return i * stride }, n, trials)
			require.Less(t, measured, rate+samplingError(rate, trials)+rate*keySetError(f.Params()), "stride %#x", stride)
		}
	}
}

func TestSeedsGiveUnrelatedFalsePositives(t *testing.T) {
	const rate, trials = 0.05, 200_000
	eachType(t, func(t *testing.T, ft filterType) {
		keys, absent := randomHashes(30, 20_000), randomHashes(31, trials)
		positives := func(seed uint64) []bool {
			f := must(ft.sized(uint64(len(keys)), rate, WithExactSize(), WithSeed(seed)))
			f.AddHashBatch(keys)
			found := make([]bool, trials)
			f.TestHashBatch(absent, found)
			return found
		}
		base := positives(0)
		for _, seed := range []uint64{1, 2, 1 << 32, 1 << 63, saltStep} {
			both := 0
			for i, positive := range positives(seed) {
				both += oneIf(positive && base[i])
			}
			require.InDelta(t, rate*rate, float64(both)/trials, 1.5*samplingError(rate*rate, trials), "seed %#x", seed)
		}
	})
}

func TestRateKeepsFallingWithMoreBits(t *testing.T) {
	eachType(t, func(t *testing.T, ft filterType) {
		keys := randomHashes(32, 50_000)
		for bitsPerKey, want := range map[float64]float64{20: 2.1e-4, 30: 1.8e-6, 50: 3.3e-10} {
			f := ft.make(must(ParamsForBits(uint64(len(keys)), bitsPerKey)))
			f.AddHashBatch(keys)
			require.InEpsilon(t, want, f.EstimatedFalsePositiveRate(), keySetError(f.Params()), "%g bits", bitsPerKey)
			require.LessOrEqual(t, measuredRate(f, 200_000), want+samplingError(want, 200_000)+1e-5)
		}
	})
}

func TestTinyFiltersMeetTheRateOnAverage(t *testing.T) {
	skipIfShort(t)
	const sets = 4000
	eachType(t, func(t *testing.T, ft filterType) {
		for _, rate := range []float64{0.01, 1e-9, 1e-12} {
			for _, n := range []uint64{1, 2, 10, 22, 30, 31, 100} {
				f := must(ft.sized(n, rate, WithExactSize()))
				var sum, squares float64
				for set := range uint64(sets) {
					f.Clear()
					f.AddHashBatch(randomHashes(set, int(f.Params().MaxKeys)))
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
	skipUnlessLong(t)
	const n, trials = 1_000_000_000, 20_000_000
	f := must(New(n, 0.01, WithExactSize()))
	measured := fillAndMeasure(f, func(i uint64) uint64 { return i }, n, trials)
	require.LessOrEqual(t, measured, 0.01+samplingError(0.01, trials))
	require.InEpsilon(t, n, f.EstimatedCount(), 0.001)
}
