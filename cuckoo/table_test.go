package cuckoo

import (
	"bytes"
	"runtime"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

// crowded returns a table so small and full that every add moves entries, and the hashes in it.
func crowded(printBits int) (*Filter, []uint64) {
	f, hashes := must(newFilter(shape{windows: 40, printBits: printBits, maxKeys: 40})), integers(0, 28)
	must(f.AddHashBatch(hashes))
	return f, hashes
}

// churn adds and removes hashes from first on, with a few in the filter at a time.
func churn(f *Filter, first uint64, n int) (lost int) {
	var in []uint64
	for h := first; h < first+uint64(n) || len(in) > 0; h++ {
		if h < first+uint64(n) && f.AddHash(h) == nil {
			if in = append(in, h); len(in) < 4 {
				continue
			}
		}
		if len(in) > 0 {
			if !f.RemoveHash(in[0]) {
				lost++
			}
			in = slices.Delete(in, 0, 1)
		}
	}
	return lost
}

// besideWriters repeats each of the calls, on a goroutine of its own, for as long as two writers churn.
func besideWriters(t *testing.T, f *Filter, adds int, calls ...func()) {
	t.Helper()
	var done atomic.Int32
	testkit.InParallel(2+len(calls), func(worker int) {
		if worker < 2 {
			assert.Zero(t, churn(f, uint64(worker+1)<<40, adds))
			done.Add(1)
			return
		}
		for ok := true; ok; ok = done.Load() < 2 && !t.Failed() {
			calls[worker-2]()
			runtime.Gosched()
		}
	})
}

func TestLookupsMissNoKeyWhileEntriesMove(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		f, hashes := crowded(21) // slots lie across words and cache lines
		for _, h := range hashes[:8] {
			f.RemoveHash(h)
		}
		keys := testkit.RandomKeysUpTo(1, 8, 200)
		must(f.AddBatch(keys.Bytes))
		var calls []func()
		for name, ask := range testkit.TestForms(f, keys) {
			found := make([]bool, len(keys.Hashes))
			calls = append(calls, func() {
				for range 200 {
					if ask(found) != len(found) {
						t.Errorf("%s missed a key: %v", name, found)
					}
				}
			})
		}
		besideWriters(t, f, scaled(2000, 300_000), calls...)
		require.Equal(t, uint64(len(hashes)), f.Count())
	})
}

func TestWritersDoNotRaiseTheRate(t *testing.T) {
	f, _ := crowded(24)
	next, wrong := uint64(1<<60), 0
	besideWriters(t, f, scaled(2000, 200_000), func() {
		for range 1000 {
			if next++; f.TestHash(next) {
				wrong++
			}
		}
	})
	require.LessOrEqual(t, float64(wrong), 6+3*float64(next-1<<60)/(1<<24))
}

func TestLookupsTakeNoLock(t *testing.T) {
	f, hashes := crowded(10)
	f.table().mu.Lock()
	defer f.table().mu.Unlock()
	testkit.RequireHolds(t, f, hashes)
}

func TestWritersAtOnceLoseNoAddAndNoRemove(t *testing.T) {
	each := scaled(300, 10_000)
	f, common := must(New(uint64((testkit.Workers+1)*each), 0.01)), integers(0, each)
	empty := bytesOf(f)
	hashesOf := func(worker int) []uint64 { return append(integers(uint64(worker+1)<<32, each), common...) }
	testkit.InParallel(testkit.Workers, func(worker int) {
		_, err := f.AddHashBatch(hashesOf(worker))
		assert.NoError(t, err)
	})
	require.Equal(t, uint64(2*testkit.Workers*each), f.Count())
	testkit.InParallel(testkit.Workers, func(worker int) {
		for _, h := range hashesOf(worker) {
			if !f.TestHash(h) || !f.RemoveHash(h) {
				t.Errorf("%d is lost", h)
			}
		}
	})
	require.Equal(t, empty, bytesOf(f))
}

func TestWhatIsWrittenBesideWritersHasEveryKey(t *testing.T) {
	hashes := integers(0, scaled(10_000, 300_000))
	f := filterOf(hashes, 1e-6)
	must(f.AddHashBatch(hashes[:1000]))
	write := func() {
		var copied Filter
		w := &testkit.CallingWriter{Before: func(int) { runtime.Gosched() }}
		must(f.WriteTo(w))
		assert.NoError(t, copied.UnmarshalBinary(w.Bytes()))
		assert.Equal(t, len(hashes), testkit.CountHits(&copied, hashes))
	}
	besideWriters(t, f, scaled(2000, 200_000), write, write)
	require.Empty(t, f.table().snapshots)
}

func TestEveryCallMayRunBesideLoadAndClear(t *testing.T) {
	hashes := integers(0, 500)
	small, large := bytesOf(filterOf(hashes, 0.01)), bytesOf(filterOf(integers(0, 5000), 1e-5))
	f := loaded(small)
	calls := []func(i uint64){
		func(i uint64) { must(f.ReadFrom(bytes.NewReader([][]byte{small, large}[i%2]))) },
		func(uint64) { assert.Equal(t, len(hashes), testkit.CountHits(f, hashes)) },
		func(i uint64) { _ = f.AddHash(1<<40 + i) },
		func(uint64) { assert.GreaterOrEqual(t, loaded(bytesOf(f)).Count(), uint64(len(hashes)), f.String()) },
	}
	run := func(worker int) {
		for i := range uint64(scaled(20, 300)) {
			calls[worker](i)
		}
	}
	testkit.InParallel(len(calls), run)

	calls[0], calls[1] = func(uint64) { f.Clear() }, func(uint64) { testkit.CountHits(f, hashes) }
	calls[3] = func(uint64) { loaded(bytesOf(f)) } // which checks Count against the slots
	testkit.InParallel(len(calls), run)
}
