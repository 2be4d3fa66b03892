package bloom

import (
	"io"
	"runtime"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// A CountingFilter is a Bloom filter from which keys can be removed. Beside each
// bit of a [Filter] it keeps a four-bit counter, so it takes five times the memory,
// looks up just as fast, and its Snapshot is a plain filter to ship.
//
// Remove only keys that were added, and no more often than they were. Removing
// any other key that tests true takes counts that belong to others, and loses
// them. A counter that reaches 15 stays there, so repeats never lose a key, but
// may keep one that was removed.
//
// Like a Filter, it allows any number of readers, or one writer. Count is adds
// less removes. The zero CountingFilter is only good for reading a stored one into.
type CountingFilter struct {
	core
	counters []byte
}

// NewCounting is [New] for a CountingFilter.
func NewCounting(n uint64, fpRate float64, opts ...Option) (*CountingFilter, error) {
	p, err := ParamsFor(n, fpRate, opts...)
	if err != nil {
		return nil, err
	}
	return newCounting(p)
}

func newCounting(p Params) (*CountingFilter, error) {
	if err := mem.Check(p.Bytes() * (counterBits + 1)); err != nil {
		return nil, errs.TooLarge(err)
	}
	counters, err := mem.CacheLines(p.Blocks * counterBits)
	if err != nil {
		return nil, errs.TooLarge(err)
	}
	return countingOn(counters, p)
}

func countingOn(counters unsafe.Pointer, p Params) (*CountingFilter, error) {
	c, err := newCore(p)
	if err != nil {
		return nil, err
	}
	return &CountingFilter{c, unsafe.Slice((*byte)(counters), p.Bytes()*counterBits)}, nil
}

// Add adds key. Each Add needs a Remove of its own.
func (f *CountingFilter) Add(key []byte) { f.TestAndAdd(key) }

// AddString is Add for a string.
func (f *CountingFilter) AddString(key string) { f.TestAndAddString(key) }

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *CountingFilter) AddHash(h uint64) { f.TestAndAddHash(h) }

// TestAndAdd adds key, and returns what Test would have returned before. It adds
// even then: were it to skip a false positive, the matching Remove would lose other keys.
func (f *CountingFilter) TestAndAdd(key []byte) (present bool) {
	return f.addKey(unsafe.SliceData(key), len(key))
}

// TestAndAddString is TestAndAdd for a string.
func (f *CountingFilter) TestAndAddString(key string) (present bool) {
	return f.addKey(unsafe.StringData(key), len(key))
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *CountingFilter) TestAndAddHash(h uint64) (present bool) {
	present = countHash(&f.blockArray, unsafe.SliceData(f.counters), &stepUp, h)
	f.count++
	f.noteWrite()
	return present
}

func (f *CountingFilter) addKey(key *byte, n int) (present bool) {
	present = countKey(&f.blockArray, unsafe.SliceData(f.counters), &stepUp, key, n)
	f.count++
	f.noteWrite()
	return present
}

// AddBatch adds every key.
func (f *CountingFilter) AddBatch(keys [][]byte) { f.addCounted(batchOfBytes(keys), nil) }

// AddStringBatch is AddBatch for strings.
func (f *CountingFilter) AddStringBatch(keys []string) { f.addCounted(batchOfStrings(keys), nil) }

// AddHashBatch is AddBatch for hashes.
func (f *CountingFilter) AddHashBatch(hashes []uint64) { f.addCounted(batchOfHashes(hashes), nil) }

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), in order, and returns how many are
// true. Each key is added, found or not. It panics if found is shorter than keys.
func (f *CountingFilter) TestAndAddBatch(keys [][]byte, found []bool) (hits int) {
	return f.testAndAddBatch(batchOfBytes(keys), found)
}

// TestAndAddStringBatch is TestAndAddBatch for strings.
func (f *CountingFilter) TestAndAddStringBatch(keys []string, found []bool) (hits int) {
	return f.testAndAddBatch(batchOfStrings(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for hashes.
func (f *CountingFilter) TestAndAddHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testAndAddBatch(batchOfHashes(hashes), found)
}

func (f *CountingFilter) testAndAddBatch(b batch, found []bool) (hits int) {
	b.mustFit(found)
	return f.addCounted(b, found)
}

// addCounted is TestAndAddBatch if found is not nil.
func (f *CountingFilter) addCounted(b batch, found []bool) (hits int) {
	f.mustHaveBlocks()
	const nearBytes = 1 << 20 // fewer counters are in the CPU's own cache
	var buffer [32]uint64
	for i := 0; i < b.n; i += len(buffer) {
		hashes := b.hashes(i, buffer[:])
		if len(f.counters) > nearBytes {
			f.fetch(hashes)
		}
		for j, h := range hashes {
			hits += note(found, i+j, countHash(&f.blockArray, &f.counters[0], &stepUp, h))
		}
	}
	f.addToCount(uint64(b.n))
	return hits
}

// fetch stands in for a prefetch, which Go lacks: loads in a loop this short overlap their misses.
func (f *CountingFilter) fetch(hashes []uint64) {
	var touched byte
	for line := range f.lines {
		for _, h := range hashes {
			index := f.blockOf(remix(h, f.saltOf(line)))
			c := countersAt(&f.counters[0], index)
			touched |= f.storedBlock(index)[0] | c[0] | c[blockBytes] | c[2*blockBytes] | c[3*blockBytes]
		}
	}
	runtime.KeepAlive(touched)
}

// Remove takes back one Add of key. It returns false, and changes nothing, if the
// key tests absent. A true is no proof that the key had been added: if it had not,
// other keys may now be lost.
func (f *CountingFilter) Remove(key []byte) bool { return f.removeKey(unsafe.SliceData(key), len(key)) }

// RemoveString is Remove for a string.
func (f *CountingFilter) RemoveString(key string) bool {
	return f.removeKey(unsafe.StringData(key), len(key))
}

// RemoveHash is Remove for a hash.
func (f *CountingFilter) RemoveHash(h uint64) bool {
	if !f.TestHash(h) {
		return false
	}
	countHash(&f.blockArray, unsafe.SliceData(f.counters), &stepDown, h)
	return f.removed()
}

func (f *CountingFilter) removeKey(key *byte, n int) bool {
	// Only a kernel that hashes a short key itself is quicker to do so twice.
	if !f.path.hashes() || n > 32 {
		return f.RemoveHash(hashAt(key, n))
	}
	if !f.TestString(unsafe.String(key, n)) {
		return false
	}
	countKey(&f.blockArray, unsafe.SliceData(f.counters), &stepDown, key, n)
	return f.removed()
}

func (f *CountingFilter) removed() bool {
	f.count -= min(f.count, 1)
	f.noteWrite()
	return true
}

// Clear removes every key, frees stuck counters, and sets Count to 0.
func (f *CountingFilter) Clear() {
	f.empty()
	clear(f.counters)
}

// Stats returns all estimates from one pass over the bits. Bytes includes the counters.
func (f *CountingFilter) Stats() Stats {
	s := f.core.Stats()
	s.Bytes += uint64(len(f.counters))
	return s
}

func (f *CountingFilter) records() []record {
	if f.base == nil {
		return nil
	}
	return []record{{Header: headerOf(stored.KindCounting, f.params, f.count), counters: f.counters}}
}

func (f *CountingFilter) loader() loader { return loader{stored.KindCounting, f.decode} }

func (f *CountingFilter) decode(r *stored.Reader, h stored.Header) (func() error, error) {
	counters, err := r.CacheLines(h.Blocks * counterBits)
	return func() error {
		loaded, err := countingOn(counters, paramsIn(h))
		if err != nil {
			return err
		}
		words := wordsOf(loaded.all())
		for i, pair := range loaded.counters {
			words[i/32] |= uint64(oneIf(pair&stuck != 0)|oneIf(pair > stuck)<<1) << (i % 32 * 2)
		}
		loaded.count = h.Count
		*f = *loaded
		return nil
	}, err
}

// WriteTo writes the counters, which take four times the bytes of a Snapshot.
func (f *CountingFilter) WriteTo(w io.Writer) (int64, error) { return writeRecords(w, f.records()) }

// MarshalBinary returns the bytes that WriteTo writes.
func (f *CountingFilter) MarshalBinary() ([]byte, error) { return appendRecords(nil, f.records()) }

// AppendBinary appends the bytes that WriteTo writes.
func (f *CountingFilter) AppendBinary(dst []byte) ([]byte, error) {
	return appendRecords(dst, f.records())
}

// ReadFrom is as [Filter.ReadFrom], for what a CountingFilter wrote.
func (f *CountingFilter) ReadFrom(r io.Reader) (int64, error) { return f.loader().readFrom(r) }

// UnmarshalBinary is as [Filter.UnmarshalBinary], for what a CountingFilter wrote.
func (f *CountingFilter) UnmarshalBinary(data []byte) error {
	return f.loader().unmarshal(data)
}

// Snapshot is as [Filter.Snapshot]. The copy has the bits, and no counters.
func (f *CountingFilter) Snapshot() *Filter { return snapshotOf(&f.core) }
