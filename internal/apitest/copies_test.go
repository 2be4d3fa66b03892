package apitest

import (
	"reflect"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestCopyOfAFilterLosesNoKey(t *testing.T) {
	hashes := testkit.RandomHashes(181, 2000)
	eachStoredType(t, func(t *testing.T, st storedType) {
		f, copied := must(st.Sized(100, 1e-6)), st.zero()
		reflect.ValueOf(copied).Elem().Set(reflect.ValueOf(f).Elem())
		for i, h := range hashes {
			[]storedSet{f, copied}[i%2].AddHash(h)
			if r, rotates := copied.(*bloom.RotatingFilter); rotates && i == 1000 {
				r.Rotate()
			}
		}
		testkit.RequireHolds(t, f, hashes)
		testkit.RequireHolds(t, copied, hashes)
	})
}

func TestCopyOfABuilderIsTheSameBuilder(t *testing.T) {
	b, hashes := must(bloom.NewBuilder(30)), testkit.RandomHashes(182, 10_000)
	b.AddHash(hashes[0])
	copied := *b
	for i, h := range hashes {
		[]*bloom.Builder{b, &copied}[i%2].AddHash(h)
	}
	testkit.RequireHolds(t, must(bloom.NewView(copied.Finish(nil))), hashes)
}

func TestCopyOfAViewIsClosedWithIt(t *testing.T) {
	path := testkit.FileWith(t, testkit.Golden("k6"))
	testkit.EachKernel(t, func(t *testing.T) {
		v := must(bloom.Open(path))
		copied := *v
		require.NoError(t, v.Close())
		for form, ask := range testkit.TestForms(&copied, testkit.RandomKeys(1, 1)) {
			require.PanicsWithValue(t, "bloom: use of a View after Close", func() { ask(make([]bool, 1)) }, form)
		}
		for form, ask := range testkit.TestForms(new(bloom.View), testkit.RandomKeys(1, 1)) {
			require.PanicsWithValue(t, kernel.ZeroFilter, func() { ask(make([]bool, 1)) }, form)
		}

		moved := *must(bloom.Open(path))
		testkit.CollectGarbage()
		require.Equal(t, 100, moved.TestStringBatch(testkit.GoldenKeys(), make([]bool, 100)))
		require.NoError(t, moved.Close())
	})
}

func TestCopiesOfANewBuilderAreIndependent(t *testing.T) {
	made := must(bloom.NewBuilder(30))
	a, b := *made, *made
	a.AddHash(1)
	b.AddHash(2)
	require.True(t, bloom.MayContainHash(a.Finish(nil), 1) && bloom.MayContainHash(b.Finish(nil), 2))
}
