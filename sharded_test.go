package bloom

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestShardsChangeNothingButTheLocks(t *testing.T) {
	hashes := randomHashes(22, 3000)
	for _, c := range []struct {
		blocks      uint64
		asked, used int
	}{{1, 8, 1}, {5, 8, 4}, {1000, 1, 1}, {1000, 64, 64}, {1000, 1 << 30, 512}, {4096, 4096, 4096}} {
		p := Params{Blocks: c.blocks, K: 7}
		f, want := must(NewShardedAtomicWithParams(p, c.asked)), must(NewWithParams(p))
		require.Equal(t, c.used, f.NumShards())
		answers, hits := answersOf(hashes, want.TestAndAddHash)
		requireAnswers(t, answers, hits, func(found []bool) int { return f.TestAndAddHashBatch(hashes, found) }, "sharded")
		require.Equal(t, want.Words(), f.Snapshot().Words())

		f.Clear()
		require.Zero(t, f.EstimatedFillRatio())
		require.NoError(t, f.Merge(want))
		require.Equal(t, want.Stats(), f.Stats())

		for index := range c.blocks {
			shard := f.shards.of(index)
			require.Less(t, index, f.shards.end(shard))
			require.True(t, shard == 0 || index >= f.shards.end(shard-1))
		}
	}
}

func TestBatchesOnManyShardsSetAndCountAsOnOne(t *testing.T) {
	hashes := slices.Repeat(randomHashes(23, 700), 2)
	eachKernel(t, func(t *testing.T) {
		for _, p := range families {
			f, want := must(NewShardedAtomicWithParams(p, 128)), must(NewWithParams(p))
			for _, into := range []keySet{f, want} {
				into.AddHashBatch(hashes[:900])
			}
			answers, hits := answersOf(randomHashes(24, 300), want.TestAndAddHash)
			requireAnswers(t, answers, hits, func(found []bool) int { return f.TestAndAddHashBatch(randomHashes(24, 300), found) }, "sharded")
			require.Equal(t, want.Words(), f.Snapshot().Words())
			require.Equal(t, want.Count(), f.Count())
		}
	})
}

func TestBadShardCountsAreRefused(t *testing.T) {
	for _, shards := range []int{-1, -8, 3, 12} {
		_, err := NewShardedAtomic(1000, 0.01, shards)
		require.ErrorIs(t, err, ErrInvalidParams)
		require.ErrorContains(t, err, "power of two")
	}
}

func TestShardsAreKeptAcrossReading(t *testing.T) {
	f := must(NewShardedAtomicWithParams(Params{Blocks: 1, K: 1}, 16))
	require.NoError(t, f.UnmarshalBinary(golden("k64-lines8")))
	require.Equal(t, 16, f.NumShards())
}
