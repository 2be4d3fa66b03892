package ribbon

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

// In a small filter a single group is a large share of the lookups, so a mistake in
// the shares shows there.
func TestTheMeasuredRateIsTheOneThatTheFilterStates(t *testing.T) {
	for _, n := range []int{0, 1, maxListed, maxListed + 1, 70, 600, scaled(2000, 100_000)} {
		hashes := randomHashes(1, n)
		for _, rate := range []float64{0.5, 0.49, 0.35, 0.26, 0.1, 0.01, 1. / 256, 0.003, 1e-4, 1e-5} {
			v := requireKept(t, forRate(rate, hashes), hashes, rate)
			requireRate(t, v, sampled(3000, 200_000, int(min(max(2e6, 100/rate), 1e7))), randomAbsent(1), "%d keys at %v", n, rate)
		}
		for _, bitsPerKey := range []float64{1, 1.5, 2, 5.3, 10} {
			requireRate(t, must(NewView(forBits(bitsPerKey, hashes))), sampled(3000, 200_000, 2e6), randomAbsent(2), "%d keys in %v bits", n, bitsPerKey)
		}
	}
}

func TestTheLowestRatesAreMeasuredToo(t *testing.T) {
	testkit.SkipUnlessLong(t)
	hashes := randomHashes(2, 50_000)
	for _, rate := range []float64{1e-7, 1e-9} {
		v := requireKept(t, forRate(rate, hashes), hashes, rate)
		const round = 1 << 30
		hits := 0
		for i := range uint64(16) {
			hits += positives(v, round, func(j uint64) uint64 { return i*round + j })
		}
		want := 16 * round * rate
		t.Logf("rate %v: %d positives, where %.1f are expected", rate, hits, want)
		require.InDelta(t, want, hits, 4*math.Sqrt(want))
	}
}

func TestEveryRateKeepsThePromises(t *testing.T) {
	hashes := randomHashes(3, scaled(1000, 30_000))
	rates := []float64{1e-9}
	for rate := 0.5; rate > 1e-9; rate /= float64(scaled(1024, 2)) {
		rates = append(rates, rate, math.Nextafter(rate, 0), rate*0.7, min(0.5, math.Nextafter(rate, 1)))
	}
	for _, rate := range rates {
		if rate >= 1e-9 {
			v := requireKept(t, forRate(rate, hashes), hashes, rate)
			require.Greater(t, v.FalsePositiveRate(), 0.95*rate, "no space is spent on a lower rate")
		}
	}
}

func TestAFilterStaysWithinItsBits(t *testing.T) {
	sizes := []int{5000}
	for n := 0; n <= sampled(300, 700, 3000); n += scaled(17, 1) {
		sizes = append(sizes, n)
	}
	for _, bitsPerKey := range []float64{1, 10, 19.5, 32} {
		b := must(NewBuilderForBits(bitsPerKey))
		for _, n := range sizes {
			hashes := randomHashes(uint64(n), n)
			filter := finish(b, hashes)
			v, bytes := must(NewView(filter)), int(bitsPerKey*float64(n)/8)
			require.Equal(t, n, v.TestHashBatch(hashes, make([]bool, n)))
			require.LessOrEqual(t, len(filter), bytes+256, "%d keys in %v bits", n, bitsPerKey)
			if bitsPerKey == 10 {
				require.LessOrEqual(t, v.FalsePositiveRate(), 0.0013, "%d keys", n)
			}
		}
	}
}

// A group is a large step for so few keys, most of all with many columns.
func TestTinyFiltersFitAtEveryWidth(t *testing.T) {
	hashes := randomHashes(5, 130)
	for bitsPerKey := 32.; bitsPerKey > 24; bitsPerKey -= float64(scaled(150, 1)) / 50 {
		byBits, rate := must(NewBuilderForBits(bitsPerKey)), math.Exp2(2.2-bitsPerKey)
		byRate := must(NewBuilder(rate))
		for n := maxListed; n <= len(hashes); n++ {
			require.LessOrEqual(t, len(finish(byBits, hashes[:n])), int(bitsPerKey*float64(n)/8)+256, "%d keys in %v bits", n, bitsPerKey)
			requireKept(t, finish(byRate, hashes[:n]), hashes[:n], rate)
		}
	}
}

func TestALargeFilterUsesAllOfItsBitsAndNoMore(t *testing.T) {
	hashes := randomHashes(4, 10_000)
	for bitsPerKey := 1.; bitsPerKey <= 32; bitsPerKey += float64(scaled(62, 1)) / 4 {
		body := len(forBits(bitsPerKey, hashes)) - frameBytes
		require.InDelta(t, bitsPerKey*10_000/8-2, body, 2, "%v bits", bitsPerKey)
	}
}

// Building so many keys takes 50 GB, so only the sizing is tried, on a header alone.
func TestCollisionsOfTheHashAreAllowedForAtTheLimit(t *testing.T) {
	const keys = 1 << 32
	g := goalForRate(1e-9)
	require.InEpsilon(t, 1e-9-0x1p-32, g.tableRate(keys), 1e-12)
	require.Equal(t, 31, g.mostColumns(keys))
	require.Less(t, 1.01*columnsFor(g.tableRate(keys))+0.04, g.bitsPerKey)

	h := header{keys: keys, groups: [maxLayers]uint32{1000}}
	g.chooseColumns(&h, func(uint64) mark { return bumpNone })
	require.Equal(t, uint8(30), h.columns)
	require.InEpsilon(t, 1e-9, h.rate, 1e-3)

	require.Equal(t, 8, goalForRate(1./256).mostColumns(keys))
}

// A weak remix would show as a floor under the rate, which only a low rate uncovers.
func TestRawIntegersGetLowRatesToo(t *testing.T) {
	testkit.SkipUnlessLong(t)
	const n, trials = 200_000, 1 << 24
	for shift := range 39 {
		for _, stride := range []uint64{1 << shift, 1<<shift | 1} {
			hashes := make([]uint64, n)
			for i := range hashes {
				hashes[i] = 2 * uint64(i) * stride
			}
			for _, rate := range []float64{1e-5, 1e-9} {
				v := requireKept(t, forRate(rate, hashes), hashes, rate)
				requireRate(t, v, trials, func(i uint64) uint64 { return (2*i + 1) * stride }, "stride %#x at %v", stride, rate)
			}
		}
	}
}
