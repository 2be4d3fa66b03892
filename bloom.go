package bloom

import (
	"io"
	"unsafe"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/model"
)

// A Filter is a Bloom filter for one writer, and the fastest of the types.
//
// Any number of goroutines may read it at once, but a write must not run beside
// any other call. For that, use an [AtomicFilter] or a [ShardedAtomicFilter].
//
// The zero Filter is only good for reading a stored filter into: its key
// methods panic. No key method allocates, or keeps or changes its argument.
// A copy by value shares the bits, so neither loses a key, but each has a Count of its own.
// Snapshot makes a real copy.
type Filter struct{ writer }

// New returns a filter whose false-positive rate stays at or below fpRate for n
// distinct keys. The errors are those of [ParamsFor] and [NewWithParams].
func New(n uint64, fpRate float64, opts ...Option) (*Filter, error) {
	p, err := ParamsFor(n, fpRate, opts...)
	if err != nil {
		return nil, err
	}
	return NewWithParams(p)
}

// NewWithParams returns an empty filter of the given shape. The error is that of
// [Params.Validate], or [ErrTooLarge] if the machine cannot allocate the filter.
func NewWithParams(p Params) (*Filter, error) {
	c, err := newCore(p)
	if err != nil {
		return nil, err
	}
	return &Filter{writer{c}}, nil
}

// The lookups are methods of the core, so that every type with one array of blocks shares them.

// Test reports whether key may have been added. False is certain. True is wrong
// for a share of absent keys, the false-positive rate.
func (f *core) Test(key []byte) bool {
	f.array.RaceRead()
	return kernel.TestKey(&f.array, unsafe.SliceData(key), len(key))
}

// TestString is Test for a string.
func (f *core) TestString(key string) bool {
	f.array.RaceRead()
	return kernel.TestKey(&f.array, unsafe.StringData(key), len(key))
}

// TestHash is Test for a key's [Hash], an integer ID, or a hash of your own.
func (f *core) TestHash(h uint64) bool {
	f.array.RaceRead()
	return kernel.TestHash(&f.array, h)
}

// TestBatch sets found[i] to Test(keys[i]) and returns how many are true. It
// overlaps the cache misses, so on a large filter it is several times as fast
// as a loop. It panics if found is shorter than keys.
func (f *core) TestBatch(keys [][]byte, found []bool) (hits int) {
	return f.testBatch(kernel.BatchOfBytes(keys), found)
}

// TestStringBatch is TestBatch for strings.
func (f *core) TestStringBatch(keys []string, found []bool) (hits int) {
	return f.testBatch(kernel.BatchOfStrings(keys), found)
}

// TestHashBatch is TestBatch for hashes.
func (f *core) TestHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testBatch(kernel.BatchOfHashes(hashes), found)
}

// Add adds key. A nil key is the empty key, which is a key like any other.
func (f *Filter) Add(key []byte) {
	kernel.AddKey(&f.array, unsafe.SliceData(key), len(key))
	f.adds++
	f.array.RaceWrite()
}

// AddString is Add for a string.
func (f *Filter) AddString(key string) {
	kernel.AddKey(&f.array, unsafe.StringData(key), len(key))
	f.adds++
	f.array.RaceWrite()
}

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own. It
// mixes h again, so sequential numbers are fine.
func (f *Filter) AddHash(h uint64) {
	kernel.AddHash(&f.array, h)
	f.adds++
	f.array.RaceWrite()
}

// TestAndAdd adds key, and returns what Test would have returned before.
func (f *Filter) TestAndAdd(key []byte) (present bool) {
	return f.countIfAbsent(kernel.TestAndAddKey(&f.array, unsafe.SliceData(key), len(key)))
}

// TestAndAddString is TestAndAdd for a string.
func (f *Filter) TestAndAddString(key string) (present bool) {
	return f.countIfAbsent(kernel.TestAndAddKey(&f.array, unsafe.StringData(key), len(key)))
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *Filter) TestAndAddHash(h uint64) (present bool) {
	return f.countIfAbsent(kernel.TestAndAddHash(&f.array, h))
}

func (f *Filter) countIfAbsent(present bool) bool {
	f.adds += uint64(kernel.OneIf(!present))
	f.array.RaceWrite()
	return present
}

// Words returns the bits themselves, not a copy: position i is bit i%64 of word
// i/64. Changing them changes the filter.
func (f *Filter) Words() []uint64 {
	return unsafe.Slice((*uint64)(f.array.Base), f.array.Blocks*kernel.BlockWords)
}

// Intersect keeps the bits that other has too, and so every key that is in
// both. A key of only one may stay as well, more often than in a filter built
// from the common keys. Count becomes the smaller of the two. The errors are
// those of Merge.
//
// EstimatedCount then overstates the common keys, since bits that unrelated keys set
// in each filter stay too: two disjoint sets of 1,000 can leave several hundred. To
// estimate an overlap, add the EstimatedCount of both filters, and subtract that of
// their union, made by Snapshot and Merge.
func (f *Filter) Intersect(other Source) error {
	src, err := f.operand(other)
	if err != nil {
		return err
	}
	for from, span := range src.spans(kernel.SpanBlocks) {
		kernel.AndBlocks(f.array.All()[from:], span)
	}
	f.adds, f.bulk = 0, min(f.Count(), src.Count())
	f.array.RaceWrite()
	return nil
}

// Shrink returns a smaller copy of a filter that holds fewer keys than it was
// sized for. It halves the filter while Blocks is even and the half, judged by
// its bits, still meets fpRate; so the copy may be no smaller. It has every key,
// and its MaxKeys is for fpRate. It merges only with filters of its new size.
func (f *Filter) Shrink(fpRate float64) (*Filter, error) {
	if err := checkRate(fpRate); err != nil {
		return nil, err
	}
	if err := f.checkNotZero(); err != nil {
		return nil, err
	}
	best := f.core
	for best.array.Blocks%2 == 0 {
		half, err := best.halved()
		if err != nil {
			return nil, err
		}
		if half.EstimatedFalsePositiveRate() > fpRate {
			break
		}
		best = half
	}
	if best.array.Base == f.array.Base {
		var err error
		if best, err = f.clone(); err != nil {
			return nil, err
		}
	}
	best.bulk, best.params.MaxKeys = f.Count(), model.Capacity(best.params.shape(), fpRate)
	return &Filter{writer{best}}, nil
}

// Snapshot returns an independent copy. It panics with [ErrTooLarge] if the machine
// has no memory for the copy.
func (f *Filter) Snapshot() *Filter { return snapshotOf(&f.core) }

func snapshotOf(c *core) *Filter {
	c.array.MustHaveBlocks()
	copied, err := c.clone()
	if err != nil {
		panic(err)
	}
	return &Filter{writer{copied}}
}

// ReadFrom replaces the filter with one that a Filter, AtomicFilter or
// ShardedAtomicFilter wrote, and reads not a byte past its end.
//
// On error the filter is unchanged. The error is [io.EOF] if r is empty,
// [ErrCorrupt] for damage, [ErrVersion] for a newer format, [ErrIncompatible] for
// another kind of filter, [ErrTooLarge] for lack of memory, or that of r.
func (f *Filter) ReadFrom(r io.Reader) (int64, error) { return f.loader().readFrom(r) }

// UnmarshalBinary is ReadFrom for a slice that holds exactly one filter. It copies data.
func (f *Filter) UnmarshalBinary(data []byte) error { return f.loader().unmarshal(data) }

func (f *Filter) loader() loader {
	return plainLoader(func(c core) error {
		f.core = c
		return nil
	})
}
