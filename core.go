package bloom

import (
	"fmt"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mapping"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stripe"
)

// A core is an array of blocks with every method that reads it. The filter types
// embed one, and differ only in how it is written.
type core struct {
	blockArray
	params  Params
	writing writing
	mapped  *mapping.File // that holds the blocks of a View, or nil

	count   uint64         // with one writer
	stripes stripe.Counter // with many
	shards  shardSet       // with lockedWrites
}

// A writing is the way in which a core's writers keep out of each other's way.
type writing uint8

const (
	oneWriter    writing = iota // no call runs beside a write
	atomicWrites                // each word is ORed atomically
	lockedWrites                // a writer holds the lock of the block's shard
	writesInTurn                // a writer holds a lock of the core's owner, who also counts
)

// newCore returns a core for one writer, with no bit set.
func newCore(p Params) (core, error) {
	if err := p.Validate(); err != nil {
		return core{}, err
	}
	base, err := mem.Lines(p.Blocks)
	if err != nil {
		return core{}, errs.TooLarge(err)
	}
	return coreAt(base, p.normalized()), nil
}

func coreAt(base unsafe.Pointer, p Params) core {
	return core{blockArray: arrayAt(base, p.shape(), p.Seed, private), params: p}
}

// share readies a core of one writer for many. Nothing else changes how a core is written.
func (f *core) share(how writing, shards shardSet) {
	f.writing, f.access, f.shards = how, shared, shards
	if how != writesInTurn {
		f.stripes = stripe.NewCounter()
		f.stripes.Add(f.count)
		f.count = 0
	}
}

// Test reports whether key may have been added. False is certain. True is wrong
// for a share of absent keys, the false-positive rate.
func (f *core) Test(key []byte) bool { return testKey(&f.blockArray, unsafe.SliceData(key), len(key)) }

// TestString is Test for a string.
func (f *core) TestString(key string) bool {
	return testKey(&f.blockArray, unsafe.StringData(key), len(key))
}

// TestHash is Test for a key's [Hash], an integer ID, or a hash of your own.
func (f *core) TestHash(h uint64) bool { return testHash(&f.blockArray, h) }

// TestBatch sets found[i] to Test(keys[i]) and returns how many are true. It
// overlaps the cache misses, so on a large filter it is several times as fast
// as a loop. It panics if found is shorter than keys.
func (f *core) TestBatch(keys [][]byte, found []bool) (hits int) {
	return f.testBatch(batchOfBytes(keys), found)
}

// TestStringBatch is TestBatch for strings.
func (f *core) TestStringBatch(keys []string, found []bool) (hits int) {
	return f.testBatch(batchOfStrings(keys), found)
}

// TestHashBatch is TestBatch for hashes.
func (f *core) TestHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testBatch(batchOfHashes(hashes), found)
}

// Params returns the shape of the filter.
func (f *core) Params() Params {
	f.mustBeOpen()
	return f.params
}

// Cap returns the size of the filter in bits.
func (f *core) Cap() uint64 { return f.Params().Blocks * blockBits }

// K returns the number of bits that one key sets.
func (f *core) K() int { return f.Params().K }

// NumBlocks returns the number of 512-bit blocks.
func (f *core) NumBlocks() uint64 { return f.Params().Blocks }

// Count returns the number of adds, repeats included. TestAndAdd counts only the
// keys that it found absent, and Merge adds the other filter's Count. For the
// number of distinct keys, see EstimatedCount.
func (f *core) Count() uint64 {
	f.mustBeOpen()
	return f.count + f.stripes.Sum()
}

func (f *core) checkNotZero() error {
	f.mustBeOpen()
	if f.base == nil {
		return errZeroFilter
	}
	return nil
}

var errZeroFilter = fmt.Errorf("%w: a zero filter is only good for reading a stored one into", ErrInvalidParams)
