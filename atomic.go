package bloom

import (
	"io"
	"unsafe"

	"github.com/bloom/bloom/internal/kernel"
)

// An AtomicFilter is a Bloom filter that any number of goroutines may read and
// write at once, with no locks. Once an Add has returned, every later Test of
// that key is true. Only ReadFrom and the Unmarshal methods must run alone.
//
// When several goroutines TestAndAdd the same new key, at least one gets false,
// and more than one may. A [ShardedAtomicFilter] has exactly one winner.
//
// The zero AtomicFilter is only good for reading a stored filter into. A copy by value
// is the same filter, until one of the two is read into.
type AtomicFilter struct{ writer }

// NewAtomic is [New] for an AtomicFilter.
func NewAtomic(n uint64, fpRate float64, opts ...Option) (*AtomicFilter, error) {
	p, err := ParamsFor(n, fpRate, opts...)
	if err != nil {
		return nil, err
	}
	return NewAtomicWithParams(p)
}

// NewAtomicWithParams is [NewWithParams] for an AtomicFilter.
func NewAtomicWithParams(p Params) (*AtomicFilter, error) {
	c, err := newCore(p)
	if err != nil {
		return nil, err
	}
	c.share(atomicWrites, 0)
	return &AtomicFilter{writer{c}}, nil
}

// Add adds key.
func (f *AtomicFilter) Add(key []byte) {
	kernel.AddKeyAtomic(&f.array, &f.shards, unsafe.SliceData(key), len(key), kernel.CountAlways)
}

// AddString is Add for a string.
func (f *AtomicFilter) AddString(key string) {
	kernel.AddKeyAtomic(&f.array, &f.shards, unsafe.StringData(key), len(key), kernel.CountAlways)
}

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *AtomicFilter) AddHash(h uint64) {
	kernel.AddHashAtomic(&f.array, &f.shards, h, kernel.CountAlways)
}

// TestAndAdd adds key, and reports whether it found all of the key's bits set.
func (f *AtomicFilter) TestAndAdd(key []byte) (present bool) {
	return kernel.AddKeyAtomic(&f.array, &f.shards, unsafe.SliceData(key), len(key), kernel.CountIfAbsent)
}

// TestAndAddString is TestAndAdd for a string.
func (f *AtomicFilter) TestAndAddString(key string) (present bool) {
	return kernel.AddKeyAtomic(&f.array, &f.shards, unsafe.StringData(key), len(key), kernel.CountIfAbsent)
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *AtomicFilter) TestAndAddHash(h uint64) (present bool) {
	return kernel.AddHashAtomic(&f.array, &f.shards, h, kernel.CountIfAbsent)
}

// Snapshot is as [Filter.Snapshot]. The copy holds every key added before the call.
func (f *AtomicFilter) Snapshot() *Filter { return snapshotOf(&f.core) }

// ReadFrom is as [Filter.ReadFrom]. It must not run beside any other call.
func (f *AtomicFilter) ReadFrom(r io.Reader) (int64, error) { return f.loader().readFrom(r) }

// UnmarshalBinary is as [Filter.UnmarshalBinary]. It must not run beside any other call.
func (f *AtomicFilter) UnmarshalBinary(data []byte) error { return f.loader().unmarshal(data) }

func (f *AtomicFilter) loader() loader {
	return plainLoader(func(c core) error {
		c.share(atomicWrites, 0)
		f.core = c
		return nil
	})
}
