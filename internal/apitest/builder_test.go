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
