package apitest

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestBatchesOnManyShardsSetAndCountAsOnOne(t *testing.T) {
	hashes := slices.Repeat(testkit.RandomHashes(23, 700), 2)
	testkit.EachKernel(t, func(t *testing.T) {
		for _, p := range Families {
			f, want := must(bloom.NewShardedAtomicWithParams(p, 128)), must(bloom.NewWithParams(p))
			for _, into := range []testkit.KeySet{f, want} {
				into.AddHashBatch(hashes[:900])
			}
			answers, hits := testkit.AnswersOf(testkit.RandomHashes(24, 300), want.TestAndAddHash)
			testkit.RequireAnswers(t, answers, hits, func(found []bool) int { return f.TestAndAddHashBatch(testkit.RandomHashes(24, 300), found) }, "sharded")
			require.Equal(t, want.Words(), f.Snapshot().Words())
			require.Equal(t, want.Count(), f.Count())
		}
	})
}

func TestBadShardCountsAreRefused(t *testing.T) {
	for _, shards := range []int{-1, -8, 3, 12} {
		_, err := bloom.NewShardedAtomic(1000, 0.01, shards)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, "power of two")
	}
}

func TestShardsAreKeptAcrossReading(t *testing.T) {
	f := must(bloom.NewShardedAtomicWithParams(bloom.Params{Blocks: 1, K: 1}, 16))
	require.NoError(t, f.UnmarshalBinary(testkit.Golden("k64-lines8")))
	require.Equal(t, 16, f.NumShards())
}
