package apitest

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestCountingFollowsAMultiset(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		for _, p := range Families {
			f, r := CountingWith(p), testkit.Seeded(140)
			var held []uint64
			for step := range 3000 {
				if len(held) > 0 && r.IntN(100) < 45 {
					i := r.IntN(len(held))
					require.True(t, f.RemoveHash(held[i]))
					held = slices.Delete(held, i, i+1)
				} else {
					held = append(held, r.Uint64N(1000))
					f.AddHash(held[len(held)-1])
				}
				if step%500 == 499 { // no counter gets near 15, so the bits are exactly those of the keys held
					want := must(bloom.NewWithParams(p))
					want.AddHashBatch(held)
					require.Equal(t, must(want.MarshalBinary()), must(f.Snapshot().MarshalBinary()))
					require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary())))
				}
			}
		}
	})
}

func TestFullCounterSticks(t *testing.T) {
	f, others := must(bloom.NewCounting(1000, 0.01, bloom.WithExactSize())), testkit.RandomHashes(141, 1000)
	f.AddHashBatch(others)
	for i := range 1000 {
		require.True(t, f.TestAndAddString("hot") || i == 0)
	}
	for range 1000 {
		require.True(t, f.RemoveString("hot"))
	}
	testkit.RequireHolds(t, f, others)
	require.Equal(t, uint64(1000), f.Count())
}

func TestRemoveOfAnAbsentKeyChangesNothing(t *testing.T) {
	f := must(bloom.NewCounting(1000, 0.01))
	f.Add([]byte("key"))
	before := must(f.MarshalBinary())
	require.False(t, f.Remove([]byte("absent")))
	require.False(t, f.Remove(make([]byte, 300)))
	require.False(t, f.RemoveString("absent"))
	require.False(t, f.RemoveHash(1))
	require.Equal(t, before, must(f.MarshalBinary()))
	require.True(t, f.Remove([]byte("key")))
	require.Equal(t, bloom.Stats{Bytes: 5 * f.Params().Bytes(), MaxKeys: f.Params().MaxKeys}, f.Stats())
}

func TestWrongRemovesKeepCountersAndBitsInStep(t *testing.T) {
	f := CountingWith(bloom.Params{Blocks: 1, K: 16, Lines: 1})
	f.AddHashBatch(testkit.RandomHashes(142, 150))
	_, removed := testkit.AnswersOf(testkit.RandomHashes(143, 20_000), f.RemoveHash)
	require.Positive(t, removed)
	var read bloom.CountingFilter // makes its bits from the counters
	require.NoError(t, read.UnmarshalBinary(must(f.MarshalBinary())))
	require.Equal(t, f.Snapshot().Words(), read.Snapshot().Words())
	require.False(t, slices.ContainsFunc(BodyOf(f), func(pair byte) bool { return pair&kernel.Stuck == kernel.Stuck || pair>>4 == kernel.Stuck }))
}

func TestCountingIsASource(t *testing.T) {
	c := must(bloom.NewCounting(1000, 0.01))
	c.AddString("key")
	f := must(bloom.New(1000, 0.01))
	require.NoError(t, f.Merge(c))
	require.True(t, f.TestString("key"))
}

func TestLargeCountingFilterBatchesAsALoop(t *testing.T) {
	p, hashes := bloom.Params{Blocks: 1<<16 + 1, K: 24, Lines: 2}, testkit.RandomHashes(144, 100)
	f, want := CountingWith(p), CountingWith(p)
	f.AddHashBatch(hashes)
	testkit.ForEach(hashes, want.AddHash)()
	require.True(t, bytes.Equal(must(want.MarshalBinary()), must(f.MarshalBinary())))
}

func TestCountingMergeIsAddingTheKeysOfBoth(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		for _, p := range Families {
			f, other, want := CountingWith(p), CountingWith(p), CountingWith(p)
			ours, theirs := testkit.RandomHashes(145, 300), testkit.RandomHashes(146, 200)
			ours, theirs = append(ours, slices.Repeat(ours[:3], 9)...), append(theirs, slices.Repeat(ours[:5], 9)...) // which together stick
			f.AddHashBatch(ours)
			other.AddHashBatch(theirs)
			want.AddHashBatch(slices.Concat(ours, theirs))
			require.NoError(t, f.Merge(other))
			require.True(t, bytes.Equal(must(want.MarshalBinary()), must(f.MarshalBinary())))
			require.Equal(t, want.Snapshot().Words(), f.Snapshot().Words())
			_, removed := testkit.AnswersOf(theirs, f.RemoveHash)
			require.Equal(t, len(theirs), removed)
			testkit.RequireHolds(t, f, ours)
		}
	})
	f := must(bloom.NewCounting(100, 0.01))
	require.ErrorIs(t, f.Merge(nil), bloom.ErrInvalidParams)
	require.ErrorIs(t, new(bloom.CountingFilter).Merge(f), bloom.ErrInvalidParams)
	require.ErrorIs(t, f.Merge(must(bloom.NewCounting(100, 0.01, bloom.WithSeed(1)))), bloom.ErrIncompatible)
}
