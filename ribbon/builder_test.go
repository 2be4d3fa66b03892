package ribbon

import (
	"bytes"
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

// The lowest rate leaves the fewest spare slots within the promised size.
func TestEverySmallSizeKeepsThePromises(t *testing.T) {
	rates := []float64{1e-9, 0.01, 0.5}
	var builders []*Builder
	for _, rate := range rates {
		builders = append(builders, must(NewBuilder(rate)))
	}
	for n := range scaled(200, 3001) {
		hashes := randomHashes(uint64(n), n)
		for i, rate := range rates {
			requireKept(t, finish(builders[i], hashes), hashes, rate)
		}
	}
}

func TestLargerSizesKeepThePromises(t *testing.T) {
	const segmentKeys = segmentBuckets * bucketSlots * (100 + overloadPercent) / 100
	sizes := []int{leafKeys, leafKeys + 1, segmentKeys + 100}
	if testkit.Thorough() {
		for n := 3001; n < 400_000; n += 1 + n/40 {
			sizes = append(sizes, n)
		}
		for n := segmentKeys - 150; n < segmentKeys+150; n += 10 { // the last bucket is a cut, or next to one
			sizes = append(sizes, n, n+segmentKeys)
		}
		sizes = append(sizes, 1<<20, 10_000_000)
	}
	for i, n := range sizes {
		rate := []float64{0.01, 1e-9, 0.35, 1. / 256, 3e-5}[i%5]
		hashes := randomHashes(uint64(n), n)
		filter := forRate(rate, hashes)
		requireKept(t, filter, hashes, rate)
		require.LessOrEqual(t, float64(len(filter)), (1.01*math.Log2(1/rate)+0.13)*float64(n)/8+400, "%d keys", n)
	}
}

func TestAHundredMillionKeys(t *testing.T) {
	testkit.SkipUnlessLong(t)
	hashes := randomHashes(1, 100_000_000)
	for _, rate := range []float64{0.5, 0.01, 1e-9} {
		filter, allocated := forRateAllocating(rate, hashes)
		require.LessOrEqual(t, allocated, 24.)
		v := requireKept(t, filter, hashes, rate)
		measured := requireRate(t, v, int(min(1e6/rate, 2e9)), randomAbsent(1))
		t.Logf("rate %v: measured %.4g, in %.3f bits per key, built in %.1f bytes a key", rate, measured, 8*float64(len(filter))/1e8, allocated)
	}
}

func TestOrderAndRepeatsDoNotChangeTheBytes(t *testing.T) {
	for _, n := range []int{1, maxListed, maxListed + 1, 100, scaled(150, 5000)} {
		hashes := randomHashes(2, n)
		want, b := forRate(0.01, hashes), must(NewBuilder(0.01))

		require.Equal(t, want, finish(b, slices.Sorted(slices.Values(hashes))))
		repeated := slices.Repeat(hashes, 1000)
		require.Equal(t, want, finish(b, repeated))
		seeded(3).Shuffle(len(repeated), func(i, j int) { repeated[i], repeated[j] = repeated[j], repeated[i] })
		require.Equal(t, want, finish(b, repeated))
		for _, h := range hashes {
			for range 1000 {
				b.AddHash(h)
			}
		}
		require.Equal(t, uint(n), b.keys.n, "a repeat in a row is not held")
		require.Equal(t, want, b.Finish(nil))
	}
}

func TestEveryKernelWritesTheSameBytes(t *testing.T) {
	hashes := randomHashes(4, scaled(3000, 200_000))
	var want [][]byte
	eachKernel(t, func(t *testing.T) {
		got := [][]byte{forRate(0.01, hashes), forBits(32, hashes), forBits(1, hashes[:40])}
		if want == nil {
			want = got
		}
		require.True(t, slices.EqualFunc(want, got, bytes.Equal))
	})
}

// The absent keys continue the pattern of the present ones, or lie between them.
func TestRawIntegersOfManyStrides(t *testing.T) {
	strides := []uint64{3, 10, 1000, 1e9, 1<<32 + 1, 1<<32 - 1, 0x0101010101, firstSeed, inverse(firstSeed), math.MaxUint64}
	for shift := 0; shift <= 44; shift += sampled(22, 4, 1) {
		strides = append(strides, 1<<shift)
	}
	b := must(NewBuilder(1. / 64))
	for _, stride := range strides {
		for _, n := range []uint64{300, uint64(scaled(2000, 50_000))} {
			for _, step := range []uint64{1, 2} {
				hashes := make([]uint64, n)
				for i := range hashes {
					hashes[i] = step * uint64(i) * stride
				}
				filter := finish(b, hashes)
				v := requireKept(t, filter, hashes, 1./64)
				require.LessOrEqual(t, float64(len(filter)), (1.01*6+0.1)*float64(n)/8+256, "stride %#x times %d", stride, step)
				absent := func(i uint64) uint64 { return (n + i) * stride }
				if step == 2 {
					absent = func(i uint64) uint64 { return (2*i + 1) * stride }
				}
				requireRate(t, v, scaled(4000, 400_000), absent, "%d keys with stride %#x times %d", n, stride, step)
			}
		}
	}
}

// craftings give the remix of a key from its number and a random one.
var craftings = map[string]func(i, random uint64) uint64{
	"one position":         func(i, _ uint64) uint64 { return 1<<63 + i },
	"the first position":   func(i, _ uint64) uint64 { return i },
	"the last position":    func(i, _ uint64) uint64 { return ^i },
	"a few positions":      func(i, _ uint64) uint64 { return i%5<<61 + i },
	"half the positions":   func(_, random uint64) uint64 { return random >> 1 },
	"a tenth in one place": func(i, random uint64) uint64 { return random >> (40 * (1 - min(i%10, 1))) },
	"ever closer":          func(i, random uint64) uint64 { return random>>(i%40) | 1<<(63-i%40) },
	"dependent rows":       func(i, _ uint64) uint64 { return i * inverse(mixRow) },
	"no near half":         func(i, _ uint64) uint64 { return i << 32 * inverse(mixRow) },
}

func crafted(n int, remixed func(i, random uint64) uint64) []uint64 {
	hashes := randomHashes(5, n)
	for i, random := range hashes {
		hashes[i] = hashThatRemixesTo(remixed(uint64(i), random))
	}
	return slices.Compact(slices.Sorted(slices.Values(hashes)))
}

func TestCraftedKeysKeepThePromises(t *testing.T) {
	for name, remixed := range craftings {
		t.Run(name, func(t *testing.T) {
			for _, n := range []int{maxListed + 1, 200, 1000, scaled(5000, 100_000)} {
				hashes := crafted(n, remixed)
				requireRate(t, requireKept(t, forRate(0.001, hashes), hashes, 0.001), scaled(2000, 200_000), randomAbsent(5))
				requireKept(t, forRate(1e-9, hashes), hashes, 1e-9)
			}
		})
	}
}

func TestAFewCraftedKeysNeedNoSecondSeed(t *testing.T) {
	hashes := randomHashes(6, 20_000)
	for i := range 300 { // a row of zeros, and more keys than a bucket holds
		hashes[i] = hashThatRemixesTo(uint64(i))
	}
	require.Equal(t, uint64(firstSeed), requireKept(t, forRate(0.01, hashes), hashes, 0.01).table.seed)
}

// forRateAllocating also returns the bytes allocated for each key, the filter and all garbage included.
func forRateAllocating(rate float64, hashes []uint64) (filter []byte, allocated float64) {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	filter = forRate(rate, hashes)
	runtime.ReadMemStats(&after)
	return filter, float64(after.TotalAlloc-before.TotalAlloc) / float64(len(hashes))
}

func TestBuildingTakesLittleMemory(t *testing.T) {
	for _, test := range []struct {
		keys        int
		rate, bytes float64
		crafted     bool
	}{
		{20_000, 0.01, 24, false},
		{scaled(100_000, 1_000_000), 0.01, float64(scaled(20, 14)), false},
		{scaled(0, 1_000_000), 1e-9, 19, false},
		{scaled(0, 1_000_000), 0.01, 24, true},
		{scaled(0, 1_000_000), 1e-9, 24, true},
	} {
		if test.keys == 0 {
			continue
		}
		hashes := randomHashes(7, test.keys)
		for i := range hashes {
			if test.crafted {
				hashes[i] = hashThatRemixesTo(uint64(i))
			}
		}
		_, allocated := forRateAllocating(test.rate, hashes)
		t.Logf("%+v: %.1f bytes a key", test, allocated)
		require.LessOrEqual(t, allocated, test.bytes, "%+v", test)
	}
}

func TestABuilderReusesItsMemory(t *testing.T) {
	b, hashes := must(NewBuilder(0.01)), randomHashes(8, 10_000)
	filter := finish(b, hashes)
	want := slices.Clone(filter)
	finish(b, randomHashes(9, 12_000))
	require.Zero(t, testing.AllocsPerRun(2, func() {
		for _, h := range hashes {
			b.AddHash(h)
		}
		filter = b.Finish(filter[:0])
	}))
	require.Equal(t, want, filter)
}

func TestFinishAppends(t *testing.T) {
	for _, n := range []int{0, 5, 500} {
		hashes, b := randomHashes(10, n), must(NewBuilderForBits(10))
		want := finish(b, hashes)
		for _, dst := range [][]byte{[]byte("abc"), bytes.Repeat([]byte{0xff}, 2000)[:3], bytes.Repeat([]byte{0xff}, 2000)[:0]} {
			prefix := string(dst)
			for _, h := range hashes {
				b.AddHash(h)
			}
			require.Equal(t, append([]byte(prefix), want...), b.Finish(dst))
		}
	}
}

func TestBytesStringsAndHashesAreTheSameKeys(t *testing.T) {
	byBytes, byString := must(NewBuilder(0.01)), must(NewBuilder(0.01))
	var hashes []uint64
	for n := range 300 {
		key := bytes.Repeat([]byte("k"), n)
		byBytes.Add(key)
		byString.AddString(string(key))
		hashes = append(hashes, bloom.Hash(key))
	}
	want := forRate(0.01, hashes)
	require.Equal(t, want, byBytes.Finish(nil))
	require.Equal(t, want, byString.Finish(nil))
}

func TestZeroIsAKeyLikeAnyOther(t *testing.T) {
	require.True(t, MayContainHash(forRate(1e-9, []uint64{0}), 0))
	require.False(t, MayContainHash(forRate(1e-9, nil), 0))
	require.False(t, MayContainHash(forRate(1e-9, randomHashes(11, 100)), 0))
}

func TestBadParametersAreRefused(t *testing.T) {
	for _, rate := range []float64{0, -1, 0.99e-9, 0.51, 1, math.NaN(), math.Inf(1)} {
		_, err := NewBuilder(rate)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, fmt.Sprintf("rate %v is not from 1e-9 to 0.5", rate))
	}
	for _, bitsPerKey := range []float64{0, -1, 0.99, 32.01, math.NaN(), math.Inf(1)} {
		_, err := NewBuilderForBits(bitsPerKey)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, fmt.Sprintf("%v bits per key are not from 1 to 32", bitsPerKey))
	}
}

func TestAZeroBuilderPanics(t *testing.T) {
	const text = "ribbon: use of a zero Builder; make one with NewBuilder or NewBuilderForBits"
	require.PanicsWithValue(t, text, func() { new(Builder).AddHash(0) })
	require.PanicsWithValue(t, text, func() { new(Builder).Finish(nil) })
}

func TestACopyOfABuilderIsTheSameBuilder(t *testing.T) {
	hashes := randomHashes(12, 3*pageKeys)
	b := must(NewBuilder(0.01))
	b.AddHash(hashes[0])
	c := *b
	for i, h := range hashes {
		[]*Builder{b, &c}[i%2].AddHash(h)
	}
	require.Equal(t, forRate(0.01, hashes), c.Finish(nil))
	require.Equal(t, forRate(0.01, nil), b.Finish(nil))
}

func TestTheKeyPastTheLimitPanics(t *testing.T) {
	b := must(NewBuilder(0.01))
	b.AddHash(1)
	limit := maxAdds
	b.keys.n = uint(limit - 1) // as if so many had been added
	b.AddHash(2)
	defer func() {
		err, _ := recover().(error)
		require.ErrorIs(t, err, bloom.ErrTooLarge)
		require.ErrorContains(t, err, fmt.Sprint(limit))
	}()
	b.AddHash(3)
}
