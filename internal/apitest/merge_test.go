package apitest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestMergeKeepsEveryKey(t *testing.T) {
	hashes := testkit.RandomHashes(50, 2000)
	testkit.EachKernel(t, func(t *testing.T) {
		EachType(t, func(t *testing.T, ft FilterType) {
			for _, p := range Families {
				want := must(bloom.NewWithParams(p))
				want.AddHashBatch(hashes)
				for _, otherType := range FilterTypes {
					f := ft.Make(p)
					p.MaxKeys++ // may differ
					other := otherType.Make(p)
					f.AddHashBatch(hashes[:500])
					other.AddHashBatch(hashes[500:])
					require.NoError(t, f.Merge(other))
					require.Equal(t, want.Words(), f.Snapshot().Words())
					require.Equal(t, []uint64{2000, 1500}, []uint64{f.Count(), other.Count()})
				}
			}
		})
	})
}

func TestFailedMergeChangesNothing(t *testing.T) {
	p := bloom.Params{Blocks: 8, K: 8, Lines: 1}
	others := map[bloom.Source]error{nil: bloom.ErrInvalidParams, (*bloom.AtomicFilter)(nil): bloom.ErrInvalidParams, new(bloom.Filter): bloom.ErrIncompatible}
	for _, q := range []bloom.Params{{Blocks: 4, K: 8}, {Blocks: 8, K: 7}, {Blocks: 8, K: 8, Lines: 2}, {Blocks: 8, K: 8, Seed: 1}} {
		other := must(bloom.NewWithParams(q))
		other.AddHash(1)
		others[other] = bloom.ErrIncompatible
	}
	EachType(t, func(t *testing.T, ft FilterType) {
		f := ft.Make(p)
		f.AddHash(2)
		before := f.Stats()
		for other, want := range others {
			require.ErrorIs(t, f.Merge(other), want)
			require.Equal(t, before, f.Stats())
			copied := f.Snapshot()
			require.ErrorIs(t, copied.Intersect(other), want)
			require.Equal(t, before, copied.Stats())
		}
	})
}
