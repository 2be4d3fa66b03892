package bloom

import (
	"io"
	"unsafe"

	"github.com/bloom/bloom/internal/model"
)

// A Filter is a Bloom filter for one writer, and the fastest of the types.
//
// Any number of goroutines may read it at once, but a write must not run beside
// any other call. For that, use an [AtomicFilter] or a [ShardedAtomicFilter].
//
// The zero Filter is only good for reading a stored filter into: its key
// methods panic. No key method allocates, or keeps or changes its argument.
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

// Add adds key. A nil key is the empty key, which is a key like any other.
func (f *Filter) Add(key []byte) {
	addKey(&f.blockArray, unsafe.SliceData(key), len(key))
	f.count++
	f.noteWrite()
}

// AddString is Add for a string.
func (f *Filter) AddString(key string) {
	addKey(&f.blockArray, unsafe.StringData(key), len(key))
	f.count++
	f.noteWrite()
}

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own. It
// mixes h again, so sequential numbers are fine.
func (f *Filter) AddHash(h uint64) {
	addHash(&f.blockArray, h)
	f.count++
	f.noteWrite()
}

// TestAndAdd adds key, and returns what Test would have returned before.
func (f *Filter) TestAndAdd(key []byte) (present bool) {
	return f.countIfAbsent(testAndAddKey(&f.blockArray, unsafe.SliceData(key), len(key)))
}

// TestAndAddString is TestAndAdd for a string.
func (f *Filter) TestAndAddString(key string) (present bool) {
	return f.countIfAbsent(testAndAddKey(&f.blockArray, unsafe.StringData(key), len(key)))
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *Filter) TestAndAddHash(h uint64) (present bool) {
	return f.countIfAbsent(testAndAddHash(&f.blockArray, h))
}

func (f *Filter) countIfAbsent(present bool) bool {
	f.count += uint64(oneIf(!present))
	f.noteWrite()
	return present
}

// Words returns the bits themselves, not a copy: position i is bit i%64 of word
// i/64. Changing them changes the filter.
func (f *Filter) Words() []uint64 {
	return unsafe.Slice((*uint64)(f.base), f.blocks*blockWords)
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
	for from, span := range src.spans(spanBlocks) {
		andBlocks(f.all()[from:], span)
	}
	f.count = min(f.count, src.Count())
	f.noteWrite()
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
	for best.blocks%2 == 0 {
		half, err := best.halved()
		if err != nil {
			return nil, err
		}
		if half.EstimatedFalsePositiveRate() > fpRate {
			break
		}
		best = half
	}
	if best.base == f.base {
		var err error
		if best, err = f.clone(); err != nil {
			return nil, err
		}
	}
	best.count, best.params.MaxKeys = f.count, model.Capacity(best.params.shape(), fpRate)
	return &Filter{writer{best}}, nil
}

// Snapshot returns an independent copy. It panics with [ErrTooLarge] if the machine
// has no memory for the copy.
func (f *Filter) Snapshot() *Filter { return snapshotOf(&f.core) }

func snapshotOf(c *core) *Filter {
	c.mustHaveBlocks()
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
