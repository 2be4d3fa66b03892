package bloom

import (
	"bytes"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCountingFollowsAMultiset(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, p := range families {
			f, r := must(newCounting(p)), seeded(140)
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
					want := must(NewWithParams(p))
					want.AddHashBatch(held)
					require.Equal(t, must(want.MarshalBinary()), must(f.Snapshot().MarshalBinary()))
					require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary())))
				}
			}
		}
	})
}

func TestFullCounterSticks(t *testing.T) {
	f, others := must(NewCounting(1000, 0.01, WithExactSize())), randomHashes(141, 1000)
	f.AddHashBatch(others)
	for i := range 1000 {
		require.True(t, f.TestAndAddString("hot") || i == 0)
	}
	for range 1000 {
		require.True(t, f.RemoveString("hot"))
	}
	requireHolds(t, f, others)
	require.Equal(t, uint64(1000), f.Count())
}

func TestRemoveOfAnAbsentKeyChangesNothing(t *testing.T) {
	f := must(NewCounting(1000, 0.01))
	f.Add([]byte("key"))
	before := must(f.MarshalBinary())
	require.False(t, f.Remove([]byte("absent")))
	require.False(t, f.Remove(make([]byte, 300)))
	require.False(t, f.RemoveString("absent"))
	require.False(t, f.RemoveHash(1))
	require.Equal(t, before, must(f.MarshalBinary()))
	require.True(t, f.Remove([]byte("key")))
	require.Equal(t, Stats{Bytes: 5 * f.Params().Bytes(), MaxKeys: f.Params().MaxKeys}, f.Stats())
}

func TestWrongRemovesKeepCountersAndBitsInStep(t *testing.T) {
	f := must(newCounting(Params{Blocks: 1, K: 16, Lines: 1}))
	f.AddHashBatch(randomHashes(142, 150))
	_, removed := answersOf(randomHashes(143, 20_000), f.RemoveHash)
	require.Positive(t, removed)
	var read CountingFilter // makes its bits from the counters
	require.NoError(t, read.UnmarshalBinary(must(f.MarshalBinary())))
	require.Equal(t, f.Snapshot().Words(), read.Snapshot().Words())
	require.False(t, slices.ContainsFunc(f.counters, func(pair byte) bool { return pair&stuck == stuck || pair>>4 == stuck }))
}

func TestCountingIsASource(t *testing.T) {
	c := must(NewCounting(1000, 0.01))
	c.AddString("key")
	f := must(New(1000, 0.01))
	require.NoError(t, f.Merge(c))
	require.True(t, f.TestString("key"))
}

func TestLargeCountingFilterBatchesAsALoop(t *testing.T) {
	p, hashes := Params{Blocks: 5000, K: 24, Lines: 2}, randomHashes(144, 100)
	f, want := must(newCounting(p)), must(newCounting(p))
	f.AddHashBatch(hashes)
	forEach(hashes, want.AddHash)()
	require.True(t, bytes.Equal(must(want.MarshalBinary()), must(f.MarshalBinary())))
}
