package apitest

import (
	"errors"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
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

func TestCountSaturates(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		a, b := must(ft.sized(100, 0.01)), must(ft.sized(100, 0.01))
		a.AddHash(1)
		for before := uint64(0); before < math.MaxUint64; before = a.Count() {
			require.NoError(t, errors.Join(b.Merge(a), a.Merge(b)))
			require.Greater(t, a.Count(), before)
		}
		require.Equal(t, uint64(math.MaxUint64), a.Snapshot().Count())
	})
	eachStoredType(t, func(t *testing.T, st storedType) {
		data, f := testkit.Golden(st.sample), st.zero()
		at := 0
		if st.Name == "Rotating" {
			at = stored.HeaderBytes
		}
		require.NoError(t, f.UnmarshalBinary(testkit.Resealed(data, at, func(h []byte) { le.PutUint64(h[stored.AtCount:], math.MaxUint64-1) })))
		for _, add := range testkit.AddForms(f, testkit.RandomKeys(183, 5)) {
			add()
			require.Equal(t, uint64(math.MaxUint64), f.Count())
		}
		require.NoError(t, f.UnmarshalBinary(must(f.MarshalBinary())))
		require.Equal(t, uint64(math.MaxUint64), f.Stats().Count)
		f.Clear()
		f.AddHash(1)
		require.Equal(t, uint64(1), f.Count())
	})
}
