package bloom

import (
	"io"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestViewAnswersAsItsFilterAtAnyAlignment(t *testing.T) {
	keys := randomKeys(90, 600)
	eachKernel(t, func(t *testing.T) {
		for _, p := range families {
			f := must(NewWithParams(p))
			f.AddHashBatch(keys.hashes[:300])
			want, hits := answersOf(keys.hashes, f.TestHash)
			for _, offset := range []int{0, 1, 4, 8, 63} {
				data := shifted(must(f.MarshalBinary()), offset)
				v := must(NewView(data))
				forms := testForms(v, keys)
				forms["MayContain"] = askEach(keys.bytes, func(key []byte) bool { return MayContain(data, key) })
				forms["MayContainHash"] = askEach(keys.hashes, func(h uint64) bool { return MayContainHash(data, h) })
				for form, ask := range forms {
					requireAnswers(t, want, hits, ask, form)
				}
				require.NoError(t, v.Verify())
				require.Equal(t, f.Params(), v.Params())
				require.Equal(t, f.Stats(), v.Stats())
				require.True(t, slices.Equal(f.Words(), v.Snapshot().Words()))
				merged := must(NewAtomicWithParams(p))
				require.NoError(t, merged.Merge(v))
				require.Equal(t, f.Stats(), merged.Stats())
				require.Zero(t, testing.AllocsPerRun(1, func() {
					var key [16]byte
					var found [1]bool
					v.Test(key[:])
					v.TestBatch([][]byte{key[:]}, found[:])
					MayContain(data, key[:])
					MayContain(data[1:], key[:])
				}))
			}
		}
	})
}

func TestOpenViewSurvivesSave(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows may refuse to replace a mapped file")
	}
	path := fileWith(t, golden("k6"))
	v := must(Open(path))
	require.NoError(t, Save(path, must(New(1e6, 0.01))))
	require.NoError(t, v.Verify())
	require.Equal(t, 100, v.TestStringBatch(goldenKeys(), make([]bool, 100)))

	fresh := must(Open(path))
	require.Zero(t, fresh.Count())
	require.NoError(t, fresh.Verify())
	require.Less(t, allocated(func() { require.NoError(t, must(Open(path)).Close()) }), uint64(8<<10))
	require.NoError(t, fresh.Close())
	require.NoError(t, v.Close())
}

func TestViewPanicsAfterClose(t *testing.T) {
	for _, v := range []*View{must(Open(fileWith(t, golden("k6")))), must(NewView(golden("k6")))} {
		require.NoError(t, v.Close())
		require.NoError(t, v.Close())
		for _, use := range []func(){
			func() { v.Test(nil) }, func() { v.TestHash(1) }, func() { v.TestBatch(nil, nil) },
			func() { v.Cap() }, func() { v.Count() }, func() { v.Stats() }, func() { v.Snapshot() },
			func() { _ = v.Verify() }, func() { _, _ = v.WriteTo(io.Discard) },
			func() { _ = must(New(1, 0.1)).Merge(v) },
		} {
			require.PanicsWithValue(t, "bloom: use of a View after Close", use)
		}
	}
	require.ErrorIs(t, new(View).Verify(), ErrInvalidParams)
	_, err := new(View).WriteTo(io.Discard)
	require.ErrorIs(t, err, ErrInvalidParams)
}

// Each View is unreachable from the moment its one call starts.
func TestMappingOutlastsARunningCall(t *testing.T) {
	hashes := randomHashes(91, 20_000)
	f := must(New(200_000, 1e-6))
	f.AddHashBatch(hashes)
	path := fileWith(t, must(f.MarshalBinary()))
	eachKernel(t, func(t *testing.T) {
		var done atomic.Bool
		inParallel(2, func(worker int) {
			for worker == 0 && !done.Load() {
				runtime.GC()
			}
			defer done.Store(true)
			for range 10 * worker {
				assert.Equal(t, len(hashes), countHits(must(Open(path)), hashes))
				assert.NoError(t, must(Open(path)).Verify())
				assert.Equal(t, f.Stats(), must(Open(path)).Stats())
				assert.True(t, must(Open(path)).Snapshot().TestHash(hashes[0]))
				assert.NoError(t, f.Snapshot().Merge(must(Open(path))))
			}
		})
	})
}

// Were a mapping released early, the test would crash.
func TestMappingOutlastsACallThatIsHeldUp(t *testing.T) {
	path := fileWith(t, golden("k6"))
	w := &callingWriter{before: func(int) { collectGarbage() }}
	must(must(Open(path)).WriteTo(w))
	require.Equal(t, golden("k6"), w.Bytes())

	var words []uint64
	for _, span := range must(Open(path)).spans(spanBlocks) {
		collectGarbage()
		words = append(words, wordsOf(span)...)
	}
	require.Equal(t, must(NewView(golden("k6"))).Snapshot().Words(), words)
}
