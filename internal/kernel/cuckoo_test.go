package kernel_test

import (
	"runtime"
	"slices"
	"sync/atomic"
	"testing"
	"time"
	"unsafe"

	"github.com/stretchr/testify/require"
	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// A cuckooRig is a table on the kernel that was the best when it was made.
type cuckooRig struct {
	*kernel.CuckooTable
	current *atomic.Pointer[kernel.CuckooTable]
	words   []uint64
}

func cuckooWords(windows uint64, printBits int) int {
	return int((windows+1)*uint64(printBits+2)+63)/64 + 1
}

func newCuckooRig(words []uint64, windows uint64, printBits int) cuckooRig {
	r := cuckooRig{new(kernel.CuckooTable), new(atomic.Pointer[kernel.CuckooTable]), words}
	r.Init(unsafe.Pointer(&words[0]), windows, printBits)
	r.current.Store(r.CuckooTable)
	return r
}

// exercise takes the table through every kernel, until it is full and beyond, and returns all that they said.
func (r cuckooRig) exercise(keys testkit.KeyForms, found []bool, queue []kernel.CuckooStep) (said []uint64) {
	note := func(answers ...bool) {
		for _, answer := range answers {
			said = append(said, uint64(kernel.OneIf(answer)))
		}
	}
	for i, key := range keys.Bytes {
		var p, ofHash kernel.CuckooPlace
		r.PretendLarge(i%2 == 0)
		kernel.CuckooPlaceKey(r.CuckooTable, unsafe.SliceData(key), len(key), &p)
		kernel.CuckooPlaceHash(r.CuckooTable, keys.Hashes[i], &ofHash)
		said = append(said, p.First, p.Second, p.Print, ofHash.First, ofHash.Second, ofHash.Print)
		note(kernel.CuckooTestKey(r.current, unsafe.SliceData(key), len(key)), kernel.CuckooSeat(r.CuckooTable, &p, 1) == 1)
		switch own, empty := r.Look(&p); {
		case own == 0:
			said = append(said, uint64(kernel.CuckooSearch(r.CuckooTable, &p, queue)))
		case empty != 0 && i%5 == 0: // a twin
			r.Flip(p.Slot(empty.First()), p.Entry(empty.First()))
		}
		note(kernel.CuckooTestHash(r.current, keys.Hashes[i]), i%3 == 0 && kernel.CuckooUnseat(r.CuckooTable, &p))
	}
	for _, batch := range []kernel.Batch{kernel.BatchOfBytes(keys.Bytes), kernel.BatchOfStrings(keys.Strings), kernel.BatchOfHashes(keys.Hashes)} {
		said = append(said, uint64(r.TestBatch(batch, found)))
		note(found...)
		said = append(said, r.words...)
		clear(r.words)
		for from, room := 0, new(kernel.CuckooChunk); from < batch.N; from++ {
			places := r.PlaceBatch(batch, from, room)
			r.PretendLarge(true)
			r.PrefetchMoves(places)
			from += kernel.CuckooSeat(r.CuckooTable, &places[0], len(places))
			said = append(said, uint64(from))
		}
	}
	return append(said, r.words...)
}

func (r cuckooRig) twin() (twin cuckooRig) {
	testkit.OnPortable(func() { twin = newCuckooRig(slices.Clone(r.words), r.Windows, int(r.Width)-kernel.CuckooSeatBits) })
	return twin
}

func skipUnlessFused(t *testing.T) {
	t.Helper()
	if !newCuckooRig(make([]uint64, 2), 4, 7).Fused {
		t.Skip("this build and CPU have only the portable cuckoo kernels")
	}
}

func TestCuckooKernelsAgreeWithTheirTwins(t *testing.T) {
	skipUnlessFused(t)
	for printBits := 7; printBits <= 24; printBits++ {
		for _, windows := range []uint64{4, 5, 31, 250} {
			keys := testkit.RandomKeys(windows+uint64(printBits), 600)
			r := newCuckooRig(make([]uint64, cuckooWords(windows, printBits)), windows, printBits)
			found, queue := make([]bool, 600), make([]kernel.CuckooStep, 7+printBits*printBits%50)
			require.True(t, slices.Equal(r.twin().exercise(keys, found, queue), r.exercise(keys, found, queue)), "%d bits, %d windows", printBits, windows)
		}
	}
}

// Finding a place reads no slot, so the table need not be there.
func TestCuckooPlacesAgreeInTheLargestTables(t *testing.T) {
	skipUnlessFused(t)
	for _, windows := range []uint64{1<<32 - 1, 1<<32 + 1, 1 << 36} {
		r := newCuckooRig(make([]uint64, 1), windows, 24)
		twin := r.twin()
		for _, h := range testkit.RandomHashes(1, 1000) {
			var got, want kernel.CuckooPlace
			kernel.CuckooPlaceHash(r.CuckooTable, h, &got)
			kernel.CuckooPlaceHash(twin.CuckooTable, h, &want)
			require.Equal(t, want, got)
		}
	}
}

// No hook reaches into assembly, and its two loads are too close for a test to get a real move between them. So the
// key is in no slot here, and a writer keeps noting that it moves: only a lookup that heeds the log ever finds it.
func TestCuckooLookupsHeedMovesBesideThem(t *testing.T) {
	if skipUnlessFused(t); min(runtime.NumCPU(), runtime.GOMAXPROCS(0)) < 2 {
		t.Skip("it takes two CPUs")
	}
	r, key := newCuckooRig(make([]uint64, cuckooWords(100, 10)), 100, 10), []byte("a key that moves")
	var (
		p    kernel.CuckooPlace
		done atomic.Bool
	)
	kernel.CuckooPlaceKey(r.CuckooTable, &key[0], len(key), &p)
	testkit.InParallel(2, func(worker int) {
		if worker == 0 {
			for !done.Load() {
				r.NoteMove(p.Slot(3), p.Entry(3))
			}
			return
		}
		defer done.Store(true)
		for name, find := range map[string]func() bool{
			"key":   func() bool { return kernel.CuckooTestKey(r.current, &key[0], len(key)) },
			"hash":  func() bool { return kernel.CuckooTestHash(r.current, xxh3.Hash(key)) },
			"batch": func() bool { return r.TestBatch(kernel.BatchOfBytes([][]byte{key}), make([]bool, 1)) == 1 },
		} {
			for start := time.Now(); !find(); {
				if time.Since(start) > time.Minute {
					t.Errorf("no lookup of a %s has looked at the log", name)
					return
				}
			}
		}
	})
}
