package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestMergeKeepsEveryKey(t *testing.T) {
	hashes := randomHashes(50, 2000)
	eachKernel(t, func(t *testing.T) {
		eachType(t, func(t *testing.T, ft filterType) {
			for _, p := range families {
				want := must(NewWithParams(p))
				want.AddHashBatch(hashes)
				for _, otherType := range filterTypes {
					f := ft.make(p)
					p.MaxKeys++ // may differ
					other := otherType.make(p)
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
	p := Params{Blocks: 8, K: 8, Lines: 1}
	others := map[Source]error{nil: ErrInvalidParams, (*AtomicFilter)(nil): ErrInvalidParams, new(Filter): ErrIncompatible}
	for _, q := range []Params{{Blocks: 4, K: 8}, {Blocks: 8, K: 7}, {Blocks: 8, K: 8, Lines: 2}, {Blocks: 8, K: 8, Seed: 1}} {
		other := must(NewWithParams(q))
		other.AddHash(1)
		others[other] = ErrIncompatible
	}
	eachType(t, func(t *testing.T, ft filterType) {
		f := ft.make(p)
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
