package cuckoo

import (
	"errors"
	"sync/atomic"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
)

// ErrFull reports an add for which the filter has no room. The add has changed nothing,
// so every other key is still found, but this one is not in the filter.
var ErrFull = errors.New("cuckoo: the filter is full")

// A Filter is a set of keys that may answer yes for a key that is not in it, and never answers no for one that
// is. It counts: a key is in it for as long as it has been added more often than removed.
//
// Any number of goroutines may call any methods at once. Lookups take no lock and never wait. Adds and
// removes take turns under one lock. No method keeps or changes a key, and no lookup allocates.
//
// The zero Filter is only good for reading a stored filter into, which must then run alone: its key methods
// panic. Any other Filter may be copied, and like a map's, the copy is the same filter under another name.
type Filter struct {
	current *atomic.Pointer[kernel.CuckooTable]
}

// New returns a filter that holds n distinct keys at one time, however many come and go. Its
// false-positive rate is at most fpRate, which must be from 1e-7 to 0.5. A key takes about 9.8 bits at 1%
// and above, 13.1 at 0.1%, and 24 at 1e-6.
//
// The error is [bloom.ErrInvalidParams] for an n of 0 or a rate out of range, and [bloom.ErrTooLarge]
// for more than 60 billion keys or more memory than the machine can allocate.
func New(n uint64, fpRate float64) (*Filter, error) {
	s, err := shapeFor(n, fpRate)
	if err != nil {
		return nil, err
	}
	return newFilter(s)
}

func newFilter(s shape) (*Filter, error) {
	base, err := mem.CacheLines(s.lines())
	if err != nil {
		return nil, errs.TooLarge(err)
	}
	f := new(Filter)
	f.use(newTable(s, base))
	return f, nil
}

func (f *Filter) use(t *table) {
	if f.current == nil {
		f.current = new(atomic.Pointer[kernel.CuckooTable])
	}
	f.current.Store(&t.CuckooTable)
}

func (f *Filter) table() *table { return tableOf(kernel.CuckooIn(f.current)) }

// Add adds key once more, whether or not it is there. A nil key is the empty key, which is a key like any other.
//
// The error is [ErrFull] once the filter holds about 2.5% more distinct keys than it was made for. Nothing
// has then changed, and removes make room again. A key that is there already needs none of that room, but
// takes up to 64 bytes on the side, however often it is added. It is refused only if that memory is
// not there, or after 268 million repeats at the lowest rate, and 4 trillion at 0.1%.
func (f *Filter) Add(key []byte) error {
	t, p := f.table(), new(place)
	kernel.CuckooPlaceKey(&t.CuckooTable, unsafe.SliceData(key), len(key), p)
	return t.add(p)
}

// AddString is Add for a string.
func (f *Filter) AddString(key string) error {
	t, p := f.table(), new(place)
	kernel.CuckooPlaceKey(&t.CuckooTable, unsafe.StringData(key), len(key), p)
	return t.add(p)
}

// AddHash is Add for a key's [bloom.Hash], an integer ID, or a hash of your own. It
// mixes h again, so sequential numbers are fine.
func (f *Filter) AddHash(h uint64) error {
	t, p := f.table(), new(place)
	kernel.CuckooPlaceHash(&t.CuckooTable, h, p)
	return t.add(p)
}

// Remove can make the filter lose another key, unless key was added and has not been removed since.
// Test cannot tell you that, because a false positive is just the case that does the harm: it is removed
// in place of the key that it resembles. An add that returned an error does not count.
//
// Remove undoes one Add of key. It returns false, and changes nothing, if key is certainly absent.
func (f *Filter) Remove(key []byte) bool {
	t, p := f.table(), new(place)
	kernel.CuckooPlaceKey(&t.CuckooTable, unsafe.SliceData(key), len(key), p)
	return t.remove(p)
}

// RemoveString is Remove for a string. Removing a key that was never added can lose another.
func (f *Filter) RemoveString(key string) bool {
	t, p := f.table(), new(place)
	kernel.CuckooPlaceKey(&t.CuckooTable, unsafe.StringData(key), len(key), p)
	return t.remove(p)
}

// RemoveHash is Remove for a hash. Removing one that was never added can lose another.
func (f *Filter) RemoveHash(h uint64) bool {
	t, p := f.table(), new(place)
	kernel.CuckooPlaceHash(&t.CuckooTable, h, p)
	return t.remove(p)
}

// Test returns false if key is certainly not in the filter, and true if it may be.
func (f *Filter) Test(key []byte) bool {
	return kernel.CuckooTestKey(f.current, unsafe.SliceData(key), len(key))
}

// TestString is Test for a string.
func (f *Filter) TestString(key string) bool {
	return kernel.CuckooTestKey(f.current, unsafe.StringData(key), len(key))
}

// TestHash is Test for a hash.
func (f *Filter) TestHash(h uint64) bool { return kernel.CuckooTestHash(f.current, h) }

// AddBatch is Add for each key in turn, and stops at the first error: keys[:added] went in, and the
// others did not. It overlaps the cache misses, so on a large filter it is faster than a loop. Other
// writers get their turns in the course of it.
func (f *Filter) AddBatch(keys [][]byte) (added int, err error) {
	return f.table().addBatch(kernel.BatchOfBytes(keys))
}

// AddStringBatch is AddBatch for strings.
func (f *Filter) AddStringBatch(keys []string) (added int, err error) {
	return f.table().addBatch(kernel.BatchOfStrings(keys))
}

// AddHashBatch is AddBatch for hashes.
func (f *Filter) AddHashBatch(hashes []uint64) (added int, err error) {
	return f.table().addBatch(kernel.BatchOfHashes(hashes))
}

// TestBatch sets found[i] to Test(keys[i]) and returns how many are true. It overlaps the cache misses,
// so on a large filter it is several times as fast as a loop. It panics if found is shorter than keys.
func (f *Filter) TestBatch(keys [][]byte, found []bool) (hits int) {
	return f.table().TestBatch(kernel.BatchOfBytes(keys), found)
}

// TestStringBatch is TestBatch for strings.
func (f *Filter) TestStringBatch(keys []string, found []bool) (hits int) {
	return f.table().TestBatch(kernel.BatchOfStrings(keys), found)
}

// TestHashBatch is TestBatch for hashes.
func (f *Filter) TestHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.table().TestBatch(kernel.BatchOfHashes(hashes), found)
}

// Clear removes every key, and frees what repeated keys took. Writers wait for it, and a lookup
// beside it may or may not find a key that it is removing.
func (f *Filter) Clear() {
	if f.current != nil {
		f.table().clear()
	}
}
