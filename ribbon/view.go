package ribbon

import (
	"fmt"
	"io"
	"iter"
	"unsafe"

	"github.com/bloom/bloom"
	bloomkernel "github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
)

// A View answers lookups straight from a stored filter, in a slice or a mapped
// file, with no copy. It is read-only, and safe for concurrent use except for Close.
// It must come from [NewView], [Open] or one of the Unmarshal methods: a lookup in a zero
// View panics. A copy is the same view, so closing either closes both.
//
// Making a View checks the header and the length, but not the body, where a changed
// bit is a false negative. Unless something else guards the bytes, call Verify once.
type View struct{ table *table }

// NewView returns a View of data, which holds exactly one filter as a [Builder]
// writes it, and must not change while the View is in use. Any alignment works; a
// multiple of 64 is the fastest. The error is [bloom.ErrCorrupt], [bloom.ErrVersion],
// or [bloom.ErrIncompatible] for another kind of filter.
func NewView(data []byte) (*View, error) { return viewOf(stored.Whole{Data: data}) }

// Open maps the file at path and returns a View of it, in a time that does not
// depend on its size. Where files cannot be mapped, it reads the file.
//
// While it is open, the file must be replaced by renaming another over it, and never
// rewritten or truncated in place: that changes the answers, or ends the process.
func Open(path string) (*View, error) { return stored.Open(path, viewOf) }

func viewOf(whole stored.Whole) (*View, error) {
	t := &table{whole: whole}
	if err := t.read(whole.Data); err != nil {
		return nil, err
	}
	t.init(whole.Data)
	return &View{t}, nil
}

// Test reports whether key may have been added. A false is certain.
func (v *View) Test(key []byte) bool { return testKey(v.table, unsafe.SliceData(key), len(key)) }

// TestString is Test for a string.
func (v *View) TestString(key string) bool { return testKey(v.table, unsafe.StringData(key), len(key)) }

// TestHash is Test for a key's [bloom.Hash], an integer ID, or a hash of your own.
func (v *View) TestHash(h uint64) bool { return testHash(v.table, h) }

// TestBatch sets found[i] to Test(keys[i]) and returns how many are true. It
// overlaps the cache misses, so on a large filter it is several times as fast
// as a loop. It panics if found is shorter than keys.
func (v *View) TestBatch(keys [][]byte, found []bool) (hits int) {
	return testKeys(v.table, bloomkernel.BatchOfBytes(keys), found)
}

// TestStringBatch is TestBatch for strings.
func (v *View) TestStringBatch(keys []string, found []bool) (hits int) {
	return testKeys(v.table, bloomkernel.BatchOfStrings(keys), found)
}

// TestHashBatch is TestBatch for hashes.
func (v *View) TestHashBatch(hashes []uint64, found []bool) (hits int) {
	v.table.mustTakeBatch(len(hashes), found)
	for from, to := range v.table.chunks(len(hashes)) {
		hits += testChunk(v.table, hashes[from:to], found[from:])
	}
	return hits
}

func testKeys(t *table, keys bloomkernel.Batch, found []bool) (hits int) {
	t.mustTakeBatch(keys.N, found)
	var hashes [chunkKeys]uint64
	for from, to := range t.chunks(keys.N) {
		hits += testChunk(t, keys.Hashes(from, hashes[:to-from]), found[from:])
	}
	return hits
}

// warmthKeys is how often a batch asks whether its file is in memory. Every size of chunk divides it.
const warmthKeys = 16 * chunkKeys

// chunks cuts a batch into the calls of a kernel. A collection has to wait for such a
// call, so it gets only a few keys while each may have to be read from disk.
func (t *table) chunks(keys int) iter.Seq2[int, int] {
	return func(yield func(from, to int) bool) {
		for from, size := 0, 0; from < keys; from += size {
			if from%warmthKeys == 0 {
				size = min(chunkKeys, t.whole.File().ProbesPerCall(min(keys-from, warmthKeys)))
			}
			if !yield(from, min(from+size, keys)) {
				return
			}
		}
	}
}

// Len returns the number of distinct keys. Keys with the same hash count as one.
func (v *View) Len() uint64 { return v.openOrZero().keys }

// FalsePositiveRate returns the chance that Test is true for a key that was not
// added. It is worked out for this very filter, and is no estimate.
func (v *View) FalsePositiveRate() float64 { return v.openOrZero().rate }

// Verify reads every byte, and returns [bloom.ErrCorrupt] if any is damaged.
func (v *View) Verify() error {
	if err := v.checkNotZero(); err != nil {
		return err
	}
	return v.table.whole.Verify()
}

// WriteTo writes the stored bytes as they are, so damage stays detectable.
func (v *View) WriteTo(w io.Writer) (int64, error) {
	if err := v.checkNotZero(); err != nil {
		return 0, err
	}
	return v.table.whole.WriteTo(w)
}

// Close unmaps the file. It must not run beside any other call, on any copy. After it, every
// method that needs the filter panics. It is optional: a View that becomes unreachable is unmapped.
func (v *View) Close() error {
	if v.table == nil {
		v.table = new(table)
	}
	whole := v.table.whole
	*v.table = table{kernel: closed}
	return whole.Close()
}

const (
	closedView = "ribbon: use of a View after Close"
	zeroView   = "use of a zero View; make one with NewView or Open"
)

var zeroTable table

// openOrZero returns a table that may only be read.
func (v *View) openOrZero() *table {
	if v.table == nil {
		return &zeroTable
	}
	v.table.mustBeOpen()
	return v.table
}

func (v *View) checkNotZero() error {
	if v.openOrZero().body == nil {
		return fmt.Errorf("%w: %s", bloom.ErrInvalidParams, zeroView)
	}
	return nil
}

func (t *table) mustBeOpen() {
	switch {
	case t == nil:
		panic("ribbon: " + zeroView)
	case t.kernel == closed:
		panic(closedView)
	}
}

// mustTakeBatch panics, before any answer is written, if found cannot hold them all.
func (t *table) mustTakeBatch(keys int, found []bool) {
	if t.mustBeOpen(); len(found) < keys {
		panic(fmt.Sprintf("ribbon: found has length %d, and must be as long as the %d keys", len(found), keys))
	}
}
