package bloom

import (
	"io"
	"math"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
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
// A copy by value shares the bits and the counters, so neither loses a key,
// but each has a Count of its own.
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
	if err := mem.Check(p.Bytes() * (kernel.CounterBits + 1)); err != nil {
		return nil, errs.TooLarge(err)
	}
	counters, err := mem.CacheLines(p.Blocks * kernel.CounterBits)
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
	return &CountingFilter{c, unsafe.Slice((*byte)(counters), p.Bytes()*kernel.CounterBits)}, nil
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
	present = kernel.CountHash(&f.array, unsafe.SliceData(f.counters), &kernel.StepUp, h)
	f.adds++
	f.array.RaceWrite()
	return present
}

func (f *CountingFilter) addKey(key *byte, n int) (present bool) {
	present = kernel.CountKey(&f.array, unsafe.SliceData(f.counters), &kernel.StepUp, key, n)
	f.adds++
	f.array.RaceWrite()
	return present
}

// AddBatch adds every key.
func (f *CountingFilter) AddBatch(keys [][]byte) { f.addCounted(kernel.BatchOfBytes(keys), nil) }

// AddStringBatch is AddBatch for strings.
func (f *CountingFilter) AddStringBatch(keys []string) {
	f.addCounted(kernel.BatchOfStrings(keys), nil)
}

// AddHashBatch is AddBatch for hashes.
func (f *CountingFilter) AddHashBatch(hashes []uint64) {
	f.addCounted(kernel.BatchOfHashes(hashes), nil)
}

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), in order, and returns how many are
// true. Each key is added, found or not. It panics if found is shorter than keys.
func (f *CountingFilter) TestAndAddBatch(keys [][]byte, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfBytes(keys), found)
}

// TestAndAddStringBatch is TestAndAddBatch for strings.
func (f *CountingFilter) TestAndAddStringBatch(keys []string, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfStrings(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for hashes.
func (f *CountingFilter) TestAndAddHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfHashes(hashes), found)
}

func (f *CountingFilter) testAndAddBatch(b kernel.Batch, found []bool) (hits int) {
	b.MustFit(found)
	return f.addCounted(b, found)
}

// countingGroup is the number of keys whose counters are prefetched together, two groups ahead.
// More would ask for more cache lines at once than a CPU can wait for.
const countingGroup = 4

// addCounted is TestAndAddBatch if found is not nil.
func (f *CountingFilter) addCounted(b kernel.Batch, found []bool) (hits int) {
	f.array.MustHaveBlocks()
	const nearBytes = 2 << 20 // fewer counters are in a near cache, where prefetching gains nothing
	far := len(f.counters) > nearBytes
	var buffer [kernel.ChunkKeys]uint64
	for i := 0; i < b.N; i += len(buffer) {
		hashes := b.Hashes(i, buffer[:])
		for j, fetched := 0, 0; j < len(hashes); j++ {
			for ; far && fetched < min(j+2*countingGroup, len(hashes)); fetched += countingGroup {
				f.prefetch(hashes[fetched:min(fetched+countingGroup, len(hashes))])
			}
			hits += kernel.PutAnswer(found, i+j, kernel.CountHash(&f.array, &f.counters[0], &kernel.StepUp, hashes[j]))
		}
	}
	f.addToCount(uint64(b.N))
	return hits
}

// prefetch starts to load the block and the counters of every line of up to countingGroup keys.
func (f *CountingFilter) prefetch(hashes []uint64) {
	var addresses [countingGroup * (1 + kernel.CounterBits)]unsafe.Pointer
	for line := range f.array.Lines {
		list := addresses[:0]
		for _, h := range hashes {
			index := f.array.BlockOf(kernel.Remix(h, f.array.SaltOf(line)))
			c := kernel.CountersAt(&f.counters[0], index)
			list = append(list, unsafe.Pointer(f.array.StoredBlock(index)), unsafe.Pointer(c),
				unsafe.Pointer(&c[kernel.BlockBytes]), unsafe.Pointer(&c[2*kernel.BlockBytes]), unsafe.Pointer(&c[3*kernel.BlockBytes]))
		}
		kernel.PrefetchToWrite(list)
	}
}

// Remove takes back one Add of key. It returns false, and changes nothing, if the
// key tests absent. A true is no proof that the key had been added: if it had not,
// other keys may now be lost.
//
// A counter that has reached 15 is never lowered, and keys that are each added several times soon
// make most counters do so. With five adds and five removes for each key, the rate rises towards 1
// as keys come and go. Watch the FalsePositiveRate of Stats, and rebuild when it passes the one that you
// asked for. Package cuckoo has no such limit.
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
	kernel.CountHash(&f.array, unsafe.SliceData(f.counters), &kernel.StepDown, h)
	return f.removed()
}

func (f *CountingFilter) removeKey(key *byte, n int) bool {
	// Only a kernel that hashes a short key itself is quicker to do so twice.
	if !f.array.HashesInKernel() || n > 32 {
		return f.RemoveHash(kernel.HashAt(key, n))
	}
	if !f.TestString(unsafe.String(key, n)) {
		return false
	}
	kernel.CountKey(&f.array, unsafe.SliceData(f.counters), &kernel.StepDown, key, n)
	return f.removed()
}

func (f *CountingFilter) removed() bool {
	if f.adds > 0 {
		f.adds--
	} else if f.bulk < math.MaxUint64 { // a count that has saturated is unknown
		f.bulk -= min(f.bulk, 1)
	}
	f.array.RaceWrite()
	return true
}

// Merge adds every key of other as often as it was added there, and its Count. So a key of either
// filter can be removed afterwards. Counters stop at 15, as in Add. The errors are those of [Filter.Merge].
func (f *CountingFilter) Merge(other *CountingFilter) error {
	src, err := f.operand(other)
	if err != nil {
		return err
	}
	f.addToCount(src.Count())
	for from, span := range src.spans(kernel.SpanBlocks) {
		kernel.OrBlocks(&f.array, from, span)
	}
	kernel.AddCounters(f.counters, other.counters)
	return nil
}

// Clear removes every key, frees stuck counters, and sets Count to 0.
func (f *CountingFilter) Clear() {
	f.empty()
	mem.Clear(f.counters)
}

// Stats returns all estimates from one pass over the bits. Bytes includes the counters.
func (f *CountingFilter) Stats() Stats {
	s := f.core.Stats()
	s.Bytes += uint64(len(f.counters))
	return s
}

func (f *CountingFilter) records() []record {
	if f.array.Base == nil {
		return nil
	}
	return []record{{Header: headerOf(stored.KindCounting, f.params, f.Count()), counters: f.counters}}
}

func (f *CountingFilter) loader() loader { return loader{stored.KindCounting, f.decode} }

func (f *CountingFilter) decode(r *stored.Reader, h stored.Header) (func() error, error) {
	counters, err := r.CacheLines(h.Blocks * kernel.CounterBits)
	return func() error {
		loaded, err := countingOn(counters, paramsIn(h))
		if err != nil {
			return err
		}
		words := kernel.WordsOf(loaded.array.All())
		for i, pair := range loaded.counters {
			words[i/32] |= uint64(kernel.OneIf(pair&kernel.Stuck != 0)|kernel.OneIf(pair > kernel.Stuck)<<1) << (i % 32 * 2)
		}
		loaded.bulk = h.Count
		*f = *loaded
		return nil
	}, err
}

// WriteTo writes the counters, which take four times the bytes of a Snapshot.
func (f *CountingFilter) WriteTo(w io.Writer) (int64, error) { return writeRecords(w, f.records()) }

// MarshalBinary returns the bytes that WriteTo writes.
func (f CountingFilter) MarshalBinary() ([]byte, error) { return appendRecords(nil, f.records()) }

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
