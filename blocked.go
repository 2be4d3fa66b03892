package bloom

import (
	"fmt"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mapping"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stripe"
)

// A core is an array of blocks with every method that reads it. The filter types
// embed one, and differ only in how it is written.
type core struct {
	array     kernel.Array // a named field, or its exported names would become those of the filters
	params    Params
	writeMode writeMode
	mapped    *mapping.File // that holds the blocks of a View, or nil

	// With one writer, Count is the sum of these. An add has no time to check for a wrap, and needs
	// none, since what merges and stored filters bring is kept apart.
	adds, bulk uint64
	shards     kernel.Shards // with many; only lockedWrites uses the locks
}

// A writeMode is the way in which a core's writers keep out of each other's way.
type writeMode uint8

const (
	oneWriter    writeMode = iota // no call runs beside a write
	atomicWrites                  // each word is ORed atomically
	lockedWrites                  // a writer holds the lock of the block's shard
)

// newCore returns a core for one writer, with no bit set.
func newCore(p Params) (core, error) {
	if err := p.Validate(); err != nil {
		return core{}, err
	}
	base, err := mem.CacheLines(p.Blocks)
	if err != nil {
		return core{}, errs.TooLarge(err)
	}
	return coreAt(base, p.normalized()), nil
}

func coreAt(base unsafe.Pointer, p Params) core {
	return core{array: kernel.ArrayAt(base, p.shape(), p.Seed, kernel.PrivateWords), params: p}
}

// A few cells keep CPUs from counting in the same one. Locks follow the keys and not the CPU, so it
// takes more for two writers to seldom meet. With still more, a batch has too few keys for each lock.
const (
	cellsPerCPU  = 4
	shardsPerCPU = 32
)

// share readies a core of one writer for many, with a power of two of cells, or 0 for as many
// as suit its size. Nothing else changes how a core is written.
func (f *core) share(mode writeMode, cells uint64) {
	if cells == 0 {
		perCPU := uint64(cellsPerCPU)
		if mode == lockedWrites {
			perCPU = shardsPerCPU
		}
		cells = min(stripe.Width(perCPU, spareBytes(f.params.Bytes())), mostShards(f.array.Blocks))
	}
	f.writeMode, f.array.Storage = mode, kernel.SharedWords
	f.shards = kernel.NewShards(cells, f.array.Blocks)
	f.shards.Cells.AddBulk(stripe.SaturatingSum(f.adds, f.bulk))
	f.adds, f.bulk = 0, 0
}

// spareBytes is what a filter may spend on cells, so as to take at most a quarter more than its
// blocks. Go's allocator adds up to 3/16 to a size of at most 32 KiB, and rounds others to 8 KiB.
func spareBytes(size uint64) uint64 {
	const page = 8 << 10
	if size <= 4*page {
		return size / 16
	}
	return size + size/4 - (size+page-1)/page*page
}

// Params returns the shape of the filter.
func (f *core) Params() Params {
	f.array.MustBeOpen()
	return f.params
}

// Cap returns the size of the filter in bits.
func (f *core) Cap() uint64 { return f.Params().Blocks * kernel.BlockBits }

// K returns the number of bits that one key sets.
func (f *core) K() int { return f.Params().K }

// NumBlocks returns the number of 512-bit blocks.
func (f *core) NumBlocks() uint64 { return f.Params().Blocks }

// Count returns the number of adds, repeats included. TestAndAdd counts only the
// keys that it found absent, and Merge adds the other filter's Count. For the
// number of distinct keys, see EstimatedCount. It stops at [math.MaxUint64].
func (f *core) Count() uint64 {
	f.array.MustBeOpen()
	return stripe.SaturatingSum(f.adds, f.bulk) + f.shards.Cells.Sum() // one of the two is 0
}

func (f *core) checkNotZero() error {
	f.array.MustBeOpen()
	if f.array.Base == nil {
		return errZeroFilter
	}
	return nil
}

var errZeroFilter = fmt.Errorf("%w: a zero filter is only good for reading a stored one into", ErrInvalidParams)
