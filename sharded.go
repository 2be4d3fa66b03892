package bloom

import (
	"fmt"
	"io"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
)

// A ShardedAtomicFilter is a Bloom filter that any number of goroutines may read
// and write at once. Readers take no lock. A writer locks a shard, which is a
// range of blocks, and can then set a key's bits with one vector store: that
// makes batches of adds several times as fast as those of an [AtomicFilter].
// Shards change neither the size, the bits nor the rate.
//
// Once an Add has returned, every Test of that key that happens after it, in the
// sense of Go's memory model, is true. When several goroutines TestAndAdd the same
// new key, exactly one gets false. Only ReadFrom and the Unmarshal methods must run alone.
//
// The zero ShardedAtomicFilter is only good for reading a stored filter into. A copy
// by value is the same filter, until one of the two is read into.
type ShardedAtomicFilter struct {
	writer
	asked int // shards, kept for a filter that is read into this one
}

// NewShardedAtomic is [New] for a ShardedAtomicFilter. The number of shards is a
// power of two, or 0 for a number that suits both single adds and batches: 32 for each of
// GOMAXPROCS, up to 256, and fewer in a filter so small that their 128 bytes each would show.
func NewShardedAtomic(n uint64, fpRate float64, shards int, opts ...Option) (*ShardedAtomicFilter, error) {
	p, err := ParamsFor(n, fpRate, opts...)
	if err != nil {
		return nil, err
	}
	return NewShardedAtomicWithParams(p, shards)
}

// NewShardedAtomicWithParams is [NewWithParams] for a ShardedAtomicFilter, with
// shards as for [NewShardedAtomic].
func NewShardedAtomicWithParams(p Params, shards int) (*ShardedAtomicFilter, error) {
	if shards < 0 || shards&(shards-1) != 0 {
		return nil, fmt.Errorf("%w: %d shards is neither 0 nor a power of two", ErrInvalidParams, shards)
	}
	c, err := newCore(p)
	if err != nil {
		return nil, err
	}
	f := &ShardedAtomicFilter{asked: shards}
	if err := f.adopt(c); err != nil {
		return nil, err
	}
	return f, nil
}

// adopt takes over a private core.
func (f *ShardedAtomicFilter) adopt(c core) error {
	n := min(uint64(f.asked), mostShards(c.array.Blocks))
	if err := mem.CheckGrowth(c.params.Bytes(), n*kernel.CellBytes); err != nil {
		return errs.TooLarge(fmt.Errorf("%d shards: %w", n, err))
	}
	c.share(lockedWrites, n)
	f.core = c
	return nil
}

// NumShards returns the number of shards. It is less than was asked for if the
// filter has fewer blocks than that.
func (f *ShardedAtomicFilter) NumShards() int { return len(f.shards.Cells) }

// Add adds key.
func (f *ShardedAtomicFilter) Add(key []byte) {
	kernel.AddKeyLocked(&f.array, &f.shards, unsafe.SliceData(key), len(key), kernel.CountAlways)
}

// AddString is Add for a string.
func (f *ShardedAtomicFilter) AddString(key string) {
	kernel.AddKeyLocked(&f.array, &f.shards, unsafe.StringData(key), len(key), kernel.CountAlways)
}

// AddHash is Add for a key's [Hash], an integer ID, or a hash of your own.
func (f *ShardedAtomicFilter) AddHash(h uint64) {
	kernel.AddHashLocked(&f.array, &f.shards, h, kernel.CountAlways)
}

// TestAndAdd adds key, and returns what Test would have returned before, as one step.
func (f *ShardedAtomicFilter) TestAndAdd(key []byte) (present bool) {
	return kernel.AddKeyLocked(&f.array, &f.shards, unsafe.SliceData(key), len(key), kernel.CountIfAbsent)
}

// TestAndAddString is TestAndAdd for a string.
func (f *ShardedAtomicFilter) TestAndAddString(key string) (present bool) {
	return kernel.AddKeyLocked(&f.array, &f.shards, unsafe.StringData(key), len(key), kernel.CountIfAbsent)
}

// TestAndAddHash is TestAndAdd for a hash.
func (f *ShardedAtomicFilter) TestAndAddHash(h uint64) (present bool) {
	return kernel.AddHashLocked(&f.array, &f.shards, h, kernel.CountIfAbsent)
}

// Snapshot is as [Filter.Snapshot]. The copy holds every key added before the call.
func (f *ShardedAtomicFilter) Snapshot() *Filter { return snapshotOf(&f.core) }

// ReadFrom is as [Filter.ReadFrom]. It must not run beside any other call. The
// number of shards is not stored: the filter keeps the one that it was made with.
func (f *ShardedAtomicFilter) ReadFrom(r io.Reader) (int64, error) {
	return f.loader().readFrom(r)
}

// UnmarshalBinary is as [Filter.UnmarshalBinary]. It must not run beside any other call.
func (f *ShardedAtomicFilter) UnmarshalBinary(data []byte) error {
	return f.loader().unmarshal(data)
}

func (f *ShardedAtomicFilter) loader() loader { return plainLoader(f.adopt) }
