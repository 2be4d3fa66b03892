package cuckoo

import (
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestNewNamesWhatIsOutOfRange(t *testing.T) {
	for _, c := range []struct {
		n    uint64
		rate float64
		want error
		text string
	}{
		{0, 0.01, bloom.ErrInvalidParams, "n is 0"},
		{1, 0, bloom.ErrInvalidParams, "rate 0 is not from 1e-07 to 0.5"},
		{1, 9.9e-8, bloom.ErrInvalidParams, "rate 9.9e-08"},
		{1, 0.51, bloom.ErrInvalidParams, "rate 0.51"},
		{1, -0.1, bloom.ErrInvalidParams, "rate -0.1"},
		{1, math.NaN(), bloom.ErrInvalidParams, "rate NaN"},
		{1, math.Inf(1), bloom.ErrInvalidParams, "rate +Inf"},
		{mostKeys + 1, 0.01, bloom.ErrTooLarge, "limit of 60000000000"},
		{math.MaxUint64, 0.01, bloom.ErrTooLarge, "18446744073709551615 keys"},
	} {
		f, err := New(c.n, c.rate)
		require.Nil(t, f)
		require.ErrorIs(t, err, c.want)
		require.ErrorContains(t, err, c.text)
	}
}

func TestShapesAreAsEver(t *testing.T) {
	for rate, bits := range map[float64]int{0.5: 7, 0.01: 7, 1. / 128: 7, 0.0078: 8, 0.001: 10, 1. / 1024: 10, 1e-6: 20, 1e-7: 24} {
		require.Equal(t, bits, must(shapeFor(1, rate)).printBits, rate)
	}
	for n, windows := range map[uint64]uint64{1: 101, 100: 242, 10_000: 11_096, 100_000: 109_250, 1e9: 1_092_500_000, mostKeys: 65_550_000_000} {
		require.Equal(t, windows, must(shapeFor(n, 0.01)).windows, n)
	}
	require.Less(t, windowsFor(mostKeys), uint64(maxWindows))
}

func TestEveryNumberOfKeysFits(t *testing.T) {
	for n := 1; n < scaled(2000, 100_000); n += 1 + n/scaled(4, 24) {
		for _, rate := range []float64{0.5, 1e-7} {
			for _, hashes := range [][]uint64{integers(0, n), testkit.RandomHashes(uint64(n), n)} {
				f := filterOf(hashes, rate)
				require.Equal(t, n, testkit.CountHits(f, hashes))
				require.Equal(t, uint64(n), f.Count())
			}
		}
	}
}

func TestIntegersFitAndKeepTheRateAtAnyStride(t *testing.T) {
	n, trials := scaled(500, 8000), scaled(1000, 20_000)
	for shift := 0; shift < 48; shift += scaled(8, 1) {
		hashes := integers(0, n+trials)
		for i := range hashes {
			hashes[i] <<= shift
		}
		f := filterOf(hashes[:n], 0.01)
		rate := f.Stats().FalsePositiveRate
		require.InDelta(t, rate, float64(testkit.CountHits(f, hashes[n:]))/float64(trials), testkit.SamplingError(rate, trials), shift)
	}
}

func TestKeysStillFitAfterAHundredTurnovers(t *testing.T) {
	for _, n := range []int{1, 10, scaled(100, 300), scaled(2, 20_000)} {
		hashes := integers(0, n)
		f, next := filterOf(hashes, 0.01), uint64(n)
		for range 100 {
			next = turnOver(t, f, hashes, next)
		}
		testkit.RequireHolds(t, f, hashes)
		for _, h := range hashes {
			require.True(t, f.RemoveHash(h))
		}
		require.Equal(t, bytesOf(must(New(uint64(n), 0.01))), bytesOf(f), "nothing is left behind")
	}
}

// The rates are powers of two, at which a fingerprint has no bit to spare, and the filters are past full.
func TestRateIsAtMostTheOneAskedFor(t *testing.T) {
	rates := []float64{0.5, 0x1p-7, 0x1p-10, 0x1p-13}
	if testing.Short() {
		rates = rates[:2]
	}
	requireRates(t, scaled(2000, 30_000), 1500, rates...)
}

func TestLowestRatesAreAtMostThoseAskedFor(t *testing.T) {
	testkit.SkipUnlessLong(t)
	requireRates(t, 100_000, 400, 0x1p-17, 1e-6, 1e-7)
}

// requireRates asks for so many keys that about hits of them would be found at the rate.
func requireRates(t *testing.T, n int, hits float64, rates ...float64) {
	t.Helper()
	for _, rate := range rates {
		f := must(New(uint64(n), rate))
		hashes := fillUp(t, f)
		for _, state := range []string{"full", "churned"} {
			trials := int(min(hits/min(rate, 0.01), math.MaxInt32))
			claimed, measured := f.Stats().FalsePositiveRate, testkit.MeasuredRate(f, trials)
			t.Logf("asked %.3g, %s: Stats %.3g, measured %.3g over %d keys", rate, state, claimed, measured, trials)
			require.Less(t, claimed, 0.95*rate)
			require.InDelta(t, claimed, measured, testkit.SamplingError(claimed, trials))
			for _, h := range hashes[n:] {
				f.RemoveHash(h)
			}
			hashes = hashes[:n]
			turnOver(t, f, hashes, turnOver(t, f, hashes, uint64(len(state))<<40))
		}
	}
}

func TestMemoryIsWithinATenthOfTheEntries(t *testing.T) {
	testkit.SkipIfShort(t)
	for _, rate := range []float64{0.01, 0x1p-8, 0x1p-9, 0.001, 1e-4, 1e-6, 1e-7} {
		const n = 100_000
		hashes := integers(0, n)
		f, most := filterOf(hashes, rate), 1.1*(math.Ceil(math.Log2(1/rate))+2)*n/8
		for range 2 {
			require.LessOrEqual(t, float64(f.Stats().Bytes), most, rate)
			require.LessOrEqual(t, float64(len(bytesOf(f))), most, rate)
			turnOver(t, f, hashes, hashes[0]+n)
		}
		for keys := uint64(n); keys < mostKeys; keys += keys/3 + 1 {
			require.Less(t, float64(must(shapeFor(keys, rate)).bytes()), most/n*float64(keys)*0.995)
		}
	}
}

// The tests below are the evidence for "How rare a failure is" in docs/cuckoo.md, and log its figures.

func TestThreeMillionSmallFiltersHoldTheirKeys(t *testing.T) {
	testkit.SkipUnlessLong(t)
	for _, n := range []int{10, 50, 200} {
		f, hashes := must(New(uint64(n), 0.01)), integers(0, n)
		for range 3_000_000 {
			for i := range hashes {
				hashes[i] += uint64(n)
			}
			f.Clear()
			must(f.AddHashBatch(hashes))
		}
	}
}

func TestTablesAreStuckFarAboveTheirKeys(t *testing.T) {
	testkit.SkipUnlessLong(t)
	hashes := make([]uint64, 1<<18)
	for _, n := range []int{10, 100, 1000, 10_000, 20_000, 100_000} {
		f, next := must(New(uint64(n), 0.01)), uint64(0)
		f.table().room = math.MaxUint32
		held := make([]float64, 50_000_000/(n+500))
		var mean, variance float64
		for i := range held {
			hashes = hashes[:f.table().slots()*11/10]
			for j := range hashes {
				hashes[j], next = next, next+1
			}
			f.Clear()
			added, _ := f.AddHashBatch(hashes)
			held[i], mean = float64(added), mean+float64(added)/float64(len(held))
		}
		for _, added := range held {
			variance += (added - mean) * (added - mean) / float64(len(held))
		}
		margin := (mean - float64(n)) / math.Sqrt(variance)
		t.Logf("n %d: %d filters held %.0f keys on average and %.0f at least; n is %.1f deviations below", n, len(held), mean, slices.Min(held), margin)
		require.Greater(t, margin, 12.0)
		require.Greater(t, slices.Min(held), float64(f.table().maxIDs()))
	}
}

// The chance that a search needs a longer queue falls geometrically, so it can be carried on to the real limit.
func TestSearchesEndFarShortOfTheirLimit(t *testing.T) {
	testkit.SkipUnlessLong(t)
	const n, trials = 1_000_000, 20_000_000
	for _, keys := range []int{n, n + n/40} {
		hashes := integers(0, keys)
		f, next := must(New(n, 0.01)), uint64(keys)
		must(f.AddHashBatch(hashes))
		for range 3 {
			next = turnOver(t, f, hashes, next)
		}
		var (
			longer [12]int // than 100, 200 and so on
			queue  [100 * len(longer)]step
		)
		for h := range uint64(trials) {
			p := placeOf(f, next+h)
			if _, empty := f.table().Look(&p); empty != 0 {
				continue
			}
			for i := 0; i < len(longer) && kernel.CuckooSearch(&f.table().CuckooTable, &p, queue[:100*(i+1)]) == kernel.CuckooNoPath; i++ {
				longer[i]++
			}
		}
		t.Logf("%d keys: of %d adds, those that need more than 100, 200, ... slots: %v", keys, trials, longer)
		require.Less(t, 10*longer[3], longer[0])
		require.Less(t, 10*longer[6], longer[3])
	}
}

func TestABillionIntegersFit(t *testing.T) {
	testkit.SkipUnlessLong(t)
	const n, step = 1_000_000_000, 1 << 20
	f := must(New(n, 0.01))
	for first := 0; first < n; first += step {
		must(f.AddHashBatch(integers(uint64(first), min(step, n-first))))
	}
	for first := 0; first < n-step; first += 16 * step {
		require.Equal(t, step, testkit.CountHits(f, integers(uint64(first), step)))
	}
	rate, bits := testkit.MeasuredRate(f, 10_000_000), 8*float64(f.Stats().Bytes)/n
	t.Logf("rate %.3g at %.3f bits for each key", rate, bits)
	require.Less(t, rate, 0.0075)
	require.Less(t, bits, 9.9)
}
