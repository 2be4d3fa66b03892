package apitest

import (
	"io"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestViewAnswersAsItsFilterAtAnyAlignment(t *testing.T) {
	keys := testkit.RandomKeys(90, 600)
	testkit.EachKernel(t, func(t *testing.T) {
		for _, p := range Families {
			f := must(bloom.NewWithParams(p))
			f.AddHashBatch(keys.Hashes[:300])
			want, hits := testkit.AnswersOf(keys.Hashes, f.TestHash)
			for _, offset := range []int{0, 1, 4, 8, 63} {
				data := testkit.Shifted(must(f.MarshalBinary()), offset)
				v := must(bloom.NewView(data))
				forms := testkit.TestForms(v, keys)
				forms["MayContain"] = testkit.AskEach(keys.Bytes, func(key []byte) bool { return bloom.MayContain(data, key) })
				forms["MayContainHash"] = testkit.AskEach(keys.Hashes, func(h uint64) bool { return bloom.MayContainHash(data, h) })
				for form, ask := range forms {
					testkit.RequireAnswers(t, want, hits, ask, form)
				}
				require.NoError(t, v.Verify())
				require.Equal(t, f.Params(), v.Params())
				require.Equal(t, f.Stats(), v.Stats())
				require.True(t, slices.Equal(f.Words(), v.Snapshot().Words()))
				merged := must(bloom.NewAtomicWithParams(p))
				require.NoError(t, merged.Merge(v))
				require.Equal(t, f.Stats(), merged.Stats())
				require.Zero(t, testing.AllocsPerRun(1, func() {
					var key [16]byte
					var found [1]bool
					v.Test(key[:])
					v.TestBatch([][]byte{key[:]}, found[:])
					bloom.MayContain(data, key[:])
					bloom.MayContain(data[1:], key[:])
				}))
			}
		}
	})
}

func TestOpenViewSurvivesSave(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows may refuse to replace a mapped file")
	}
	path := testkit.FileWith(t, testkit.Golden("k6"))
	v := must(bloom.Open(path))
	require.NoError(t, bloom.Save(path, must(bloom.New(1e6, 0.01))))
	require.NoError(t, v.Verify())
	require.Equal(t, 100, v.TestStringBatch(testkit.GoldenKeys(), make([]bool, 100)))

	fresh := must(bloom.Open(path))
	require.Zero(t, fresh.Count())
	require.NoError(t, fresh.Verify())
	require.Less(t, testkit.Allocated(func() { require.NoError(t, must(bloom.Open(path)).Close()) }), uint64(8<<10))
	require.NoError(t, fresh.Close())
	require.NoError(t, v.Close())
}

func TestViewPanicsAfterClose(t *testing.T) {
	for _, v := range []*bloom.View{must(bloom.Open(testkit.FileWith(t, testkit.Golden("k6")))), must(bloom.NewView(testkit.Golden("k6"))), new(bloom.View)} {
		require.NoError(t, v.Close())
		require.NoError(t, v.Close())
		for _, use := range []func(){
			func() { v.Test(nil) }, func() { v.TestHash(1) }, func() { v.TestBatch(nil, nil) },
			func() { v.Cap() }, func() { v.Count() }, func() { v.Stats() }, func() { v.Snapshot() },
			func() { _ = v.Verify() }, func() { _, _ = v.WriteTo(io.Discard) },
			func() { _ = must(bloom.New(1, 0.1)).Merge(v) },
		} {
			require.PanicsWithValue(t, "bloom: use of a View after Close", use)
		}
	}
	require.ErrorIs(t, new(bloom.View).Verify(), bloom.ErrInvalidParams)
	_, err := new(bloom.View).WriteTo(io.Discard)
	require.ErrorIs(t, err, bloom.ErrInvalidParams)
}

// Each View is unreachable from the moment its one call starts.
func TestMappingOutlastsARunningCall(t *testing.T) {
	hashes := testkit.RandomHashes(91, 20_000)
	f := must(bloom.New(200_000, 1e-6))
	f.AddHashBatch(hashes)
	path := testkit.FileWith(t, must(f.MarshalBinary()))
	testkit.EachKernel(t, func(t *testing.T) {
		var done atomic.Bool
		testkit.InParallel(2, func(worker int) {
			for worker == 0 && !done.Load() {
				runtime.GC()
			}
			defer done.Store(true)
			for range 10 * worker {
				assert.Equal(t, len(hashes), testkit.CountHits(must(bloom.Open(path)), hashes))
				assert.NoError(t, must(bloom.Open(path)).Verify())
				assert.Equal(t, f.Stats(), must(bloom.Open(path)).Stats())
				assert.True(t, must(bloom.Open(path)).Snapshot().TestHash(hashes[0]))
				assert.NoError(t, f.Snapshot().Merge(must(bloom.Open(path))))
			}
		})
	})
}
