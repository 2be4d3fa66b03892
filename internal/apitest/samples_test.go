package apitest

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

var goldenParams = map[string]bloom.Params{
	"k1":         {Blocks: 1, K: 1, Lines: 1},
	"k6":         {Blocks: 3, K: 6, Lines: 1, MaxKeys: 154},
	"k8":         {Blocks: 4, K: 8, Lines: 1, Seed: 1},
	"k12":        {Blocks: 5, K: 12, Lines: 1, Seed: 0xfedcba9876543210},
	"k16":        {Blocks: 8, K: 16, Lines: 1},
	"k14-lines2": {Blocks: 7, K: 14, Lines: 2},
	"k36-lines3": {Blocks: 16, K: 36, Lines: 3, Seed: 7},
	"k64-lines8": {Blocks: 21, K: 64, Lines: 8},
}

var goldenKinds = map[string]func() storedSet{
	"counting": func() storedSet {
		f := must(bloom.NewCounting(100, 0.01))
		f.AddStringBatch(testkit.GoldenKeys())
		for range 20 {
			f.AddString("key-0")
		}
		f.AddString("gone")
		f.RemoveString("gone")
		return f
	},
	"scalable": func() storedSet {
		f := must(bloom.NewScalable(1, 0.01, bloom.WithSeed(3)))
		f.AddStringBatch(testkit.GoldenKeys())
		f.AddString("key-0")
		return f
	},
	"rotating-window": func() storedSet {
		f := must(bloom.NewRotating(50, 0.01, 3, bloom.WithExactSize(), bloom.WithoutRenewal()))
		f.Advance(time.Date(2026, 1, 1, 11, 0, 0, 0, time.UTC), time.Hour)
		f.AddStringBatch(testkit.GoldenKeys()[:50])
		f.Advance(time.Date(2026, 1, 1, 12, 30, 0, 123456789, time.UTC), time.Hour)
		f.AddStringBatch(testkit.GoldenKeys()[50:])
		return f
	},
	"rotating-full": func() storedSet {
		f := must(bloom.NewRotating(50, 0.01, 3, bloom.WithExactSize(), bloom.WithRotationWhenFull()))
		f.AddStringBatch(testkit.GoldenKeys())
		return f
	},
	"rotating": func() storedSet {
		f := must(bloom.NewRotating(50, 0.01, 3, bloom.WithExactSize()))
		for _, keys := range [][]string{{"gone"}, testkit.GoldenKeys()[:50], testkit.GoldenKeys()[50:90], testkit.GoldenKeys()[85:]} {
			f.Rotate()
			f.AddStringBatch(keys)
		}
		return f
	},
}

// The files in testdata/v1 are what users have stored. They are never
// regenerated: if one of these tests fails, the code is wrong.

func requireGolden(t *testing.T, name string, built, read storedSet) {
	t.Helper()
	want := testkit.Golden(name)
	require.Equal(t, want, must(built.MarshalBinary()), name)
	require.NoError(t, read.UnmarshalBinary(want))
	require.Equal(t, 100, read.TestStringBatch(testkit.GoldenKeys(), make([]bool, 100)), name)
	require.Equal(t, built.Stats(), read.Stats(), name)
	require.Equal(t, want, must(read.MarshalBinary()), name)
}

func TestGoldenFilesAreReadAndReproduced(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		EachType(t, func(t *testing.T, ft FilterType) {
			for name, p := range goldenParams {
				f := ft.Make(p)
				f.AddStringBatch(testkit.GoldenKeys())
				requireGolden(t, name, f, ft.zero())
			}
		})
		for _, st := range typesNamed(StoredTypes, "Counting", "Scalable", "Rotating") {
			requireGolden(t, st.sample, goldenKinds[st.sample](), st.zero())
		}
	})
}
