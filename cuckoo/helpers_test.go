package cuckoo

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func must[T any](v T, err error) T { return testkit.Must(v, err) }

// scaled returns a sample size, which is smaller under the race detector and emulators.
func scaled(short, full int) int {
	if testing.Short() {
		return short
	}
	return full
}

// integers returns n numbers from first on.
func integers(first uint64, n int) []uint64 {
	hashes := make([]uint64, n)
	for i := range hashes {
		hashes[i] = first + uint64(i)
	}
	return hashes
}

// filterOf returns a filter for just these hashes, and with them in it.
func filterOf(hashes []uint64, rate float64) *Filter {
	f := must(New(uint64(len(hashes)), rate))
	must(f.AddHashBatch(hashes))
	return f
}

// fillUp adds the numbers from 0 on, and returns those that went in before ErrFull.
func fillUp(t *testing.T, f *Filter) []uint64 {
	t.Helper()
	hashes := integers(0, 2*int(f.table().slots()))
	added, err := f.AddHashBatch(hashes)
	require.ErrorIs(t, err, ErrFull)
	return hashes[:added]
}

// turnOver replaces each of the hashes, one at a time, with the next number from first on.
func turnOver(t testing.TB, f *Filter, hashes []uint64, first uint64) (next uint64) {
	t.Helper()
	for i, h := range hashes {
		if hashes[i] = first + uint64(i); !f.RemoveHash(h) {
			t.Fatalf("%v lost %d", f, h)
		}
		if err := f.AddHash(hashes[i]); err != nil {
			t.Fatalf("%v refused %d: %v", f, hashes[i], err)
		}
	}
	return first + uint64(len(hashes))
}

func placeOf(f *Filter, h uint64) (p place) {
	kernel.CuckooPlaceHash(&f.table().CuckooTable, h, &p)
	return p
}

func idOf(f *Filter, h uint64) uint64 {
	p := placeOf(f, h)
	return f.table().id(&p)
}

func bytesOf(f *Filter) []byte { return must(f.MarshalBinary()) }

func loaded(data []byte) *Filter {
	f := new(Filter)
	return must(f, f.UnmarshalBinary(data))
}
