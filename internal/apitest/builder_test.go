package apitest

import (
	"bytes"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestBuilderWritesWhatAFilterWould(t *testing.T) {
	const pageHashes = 4096 // that a Builder keeps in one piece
	testkit.EachKernel(t, func(t *testing.T) {
		for _, bitsPerKey := range []float64{1, 2.5, 10, 20, 33.3, 64} {
			b := must(bloom.NewBuilder(bitsPerKey, bloom.WithSeed(4)))
			// One Builder makes them all, in dirty memory at every alignment.
			for lead, n := range []int{0, 1, 2*pageHashes + 1, 65, pageHashes, 3*pageHashes + 9} {
				keys := testkit.RandomKeysUpTo(uint64(n), n, 40)
				var distinct []uint64
				for i, h := range keys.Hashes {
					b.Add(keys.Bytes[i])
					b.AddString(keys.Strings[i])
					b.AddHash(h)
					if i == 0 || h != keys.Hashes[i-1] {
						distinct = append(distinct, h)
					}
				}
				require.Equal(t, len(distinct), b.Len())
				f := must(bloom.NewWithParams(must(bloom.ParamsForBits(uint64(len(distinct)), bitsPerKey, bloom.WithSeed(4)))))
				f.AddHashBatch(distinct)

				dst := bytes.Repeat([]byte{0xff}, 5000)[:lead]
				require.True(t, bytes.Equal(must(f.AppendBinary(dst[:lead:lead])), b.Finish(dst)), "%d keys at %g", n, bitsPerKey)
				require.Zero(t, b.Len())
			}
		}
	})
}

func TestEmptyBuilderGivesAFilterOfNothing(t *testing.T) {
	stored := must(bloom.NewBuilder(10)).Finish(nil)
	require.NoError(t, must(bloom.NewView(stored)).Verify())
	require.False(t, bloom.MayContain(stored, nil) || bloom.MayContainHash(stored, 0))
}

func TestKeyAfterFinishIsNoRepeat(t *testing.T) {
	b := must(bloom.NewBuilder(10))
	for range 2 {
		b.AddHash(0)
		require.True(t, bloom.MayContainHash(b.Finish(nil), 0))
	}
}

func TestBuilderHoldsEightBytesAKeyAndReusesThem(t *testing.T) {
	const n = 200_000
	var b *bloom.Builder
	fill := func() {
		for h := range uint64(n) {
			b.AddHash(h)
		}
	}
	require.Less(t, testkit.Allocated(func() { b = must(bloom.NewBuilder(10)); fill() }), uint64(8.2*n))
	stored := b.Finish(nil)
	require.Zero(t, testing.AllocsPerRun(2, func() { fill(); stored = b.Finish(stored[:0]) }))
}

func TestBuilderRefusesBadBits(t *testing.T) {
	for _, bitsPerKey := range []float64{0, 0.99, 64.01, -3, math.NaN()} {
		_, err := bloom.NewBuilder(bitsPerKey)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, "from 1 to 64")
	}
	require.Panics(t, func() { new(bloom.Builder).AddHash(1) })
	require.Panics(t, func() { new(bloom.Builder).Finish(nil) })
}

func TestBuilderForRateCountsRepeatsOnce(t *testing.T) {
	sizes := []int{0, 1, 2, 100, 4096, 32 << 10, 32<<10 + 1, 300_000}
	if testing.Short() {
		sizes = sizes[:7]
	}
	b := must(bloom.NewBuilderForRate(1e-3, bloom.WithSeed(5)))
	for _, n := range sizes {
		for range 2 { // the integers from 0, so that a hash of 0 is among them
			for h := range uint64(n) {
				b.AddHash(h)
				b.AddHash(h / 3)
			}
		}
		want := must(bloom.New(uint64(n), 1e-3, bloom.WithExactSize(), bloom.WithSeed(5)))
		for h := range uint64(n) {
			want.AddHash(h)
		}
		require.True(t, bytes.Equal(must(want.MarshalBinary()), b.Finish(nil)), "%d keys", n)
	}
	for rate, want := range map[float64]error{0: bloom.ErrInvalidParams, 1: bloom.ErrInvalidParams, 1e-30: bloom.ErrTooLarge} {
		require.ErrorIs(t, testkit.ErrorOf(bloom.NewBuilderForRate(rate)), want)
	}
}

func TestBuilderForRateKeepsItsKeysIfTheHashIsTooNarrow(t *testing.T) {
	b := must(bloom.NewBuilderForRate(1e-18))
	testkit.ForEach(testkit.RandomHashes(184, 100), b.AddHash)()
	require.ErrorIs(t, panicOf(func() { b.Finish(nil) }), bloom.ErrTooLarge)
	require.Equal(t, 100, b.Len())
}

func TestBuilderForRateOfAHundredMillion(t *testing.T) {
	testkit.SkipUnlessLong(t)
	const n, rate, trials = 100_000_000, 0.01, 10_000_000
	b := must(bloom.NewBuilderForRate(rate))
	for h := range uint64(n + n/5) {
		b.AddHash(h % n)
	}
	v := must(bloom.NewView(b.Finish(nil)))
	require.Equal(t, must(bloom.ParamsFor(n, rate, bloom.WithExactSize())), v.Params())
	for h := range uint64(n) {
		if !v.TestHash(h) {
			require.Fail(t, "a key is missing", h)
		}
	}
	require.InDelta(t, rate, testkit.MeasuredRate(v, trials), testkit.SamplingError(rate, trials)+rate*keySetError(v.Params()))
}

func TestMergedBuildersGiveTheFilterOfOne(t *testing.T) {
	hashes := testkit.RandomHashes(185, 20_000)
	for _, newBuilder := range []func(float64, ...bloom.Option) (*bloom.Builder, error){bloom.NewBuilder, bloom.NewBuilderForRate} {
		made := func() *bloom.Builder {
			if b, err := newBuilder(10); err == nil {
				return b
			}
			return must(newBuilder(0.01))
		}
		one, all, other := made(), made(), made()
		testkit.ForEach(hashes, one.AddHash)()
		for _, part := range [][]uint64{hashes[:9000], nil, hashes[9000:9010], hashes[9010:]} {
			testkit.ForEach(part, other.AddHash)()
			all.Merge(other)
			require.Zero(t, other.Len())
		}
		all.Merge(all)
		all.Merge(nil)
		all.Merge(new(bloom.Builder))
		other.AddHash(1) // it shares no memory with what it gave
		require.True(t, bytes.Equal(one.Finish(nil), all.Finish(nil)))
	}
}

func TestBuildersThatAreMergedAgainReuseTheirMemory(t *testing.T) {
	const n = 100_000
	all, worker := must(bloom.NewBuilder(10)), must(bloom.NewBuilder(10))
	var stored []byte
	round := func() {
		for h := range uint64(n) {
			worker.AddHash(h)
		}
		all.Merge(worker)
		stored = all.Finish(stored[:0])
	}
	round()
	round()
	require.Less(t, testkit.Allocated(round), uint64(n/10))
	require.True(t, bloom.MayContainHash(stored, 0) && bloom.MayContainHash(stored, n-1))
}
