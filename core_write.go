package bloom

import (
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stripe"
)

// A writer is a core with the write methods that Filter, AtomicFilter and
// ShardedAtomicFilter have in common.
type writer struct{ core }

// AddBatch adds every key. It overlaps the cache misses, so on a large filter it
// is several times as fast as a loop.
func (f *writer) AddBatch(keys [][]byte) { f.addBatch(kernel.BatchOfBytes(keys), nil) }

// AddStringBatch is AddBatch for strings.
func (f *writer) AddStringBatch(keys []string) { f.addBatch(kernel.BatchOfStrings(keys), nil) }

// AddHashBatch is AddBatch for hashes.
func (f *writer) AddHashBatch(hashes []uint64) { f.addBatch(kernel.BatchOfHashes(hashes), nil) }

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), in order, and returns how
// many are true. So a key that repeats an earlier one of the batch is found. It
// panics if found is shorter than keys.
func (f *writer) TestAndAddBatch(keys [][]byte, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfBytes(keys), found)
}

// TestAndAddStringBatch is TestAndAddBatch for strings.
func (f *writer) TestAndAddStringBatch(keys []string, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfStrings(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for hashes.
func (f *writer) TestAndAddHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testAndAddBatch(kernel.BatchOfHashes(hashes), found)
}

func (f *writer) testAndAddBatch(b kernel.Batch, found []bool) (hits int) {
	b.MustFit(found)
	return f.addBatch(b, found)
}

// addBatch is TestAndAddBatch if found is not nil.
func (f *core) addBatch(b kernel.Batch, found []bool) (hits int) {
	f.array.MustHaveBlocks()
	if f.writeMode == oneWriter {
		hits = f.addAlone(b, found)
		f.addToCount(uint64(b.N - hits))
		return hits
	}
	var buffer [kernel.ChunkKeys]uint64
	for i := 0; i < b.N; i += kernel.ChunkKeys {
		if hashes := b.Hashes(i, buffer[:]); f.writeMode == lockedWrites {
			hits += f.addChunkLocked(hashes, kernel.AnswersFrom(found, i))
		} else {
			hits += f.addChunkAtomic(hashes, kernel.AnswersFrom(found, i))
		}
	}
	return hits
}

func (f *core) addChunkAtomic(hashes []uint64, found []bool) (hits int) {
	f.prefetchChunk(hashes)
	for i, h := range hashes {
		hits += kernel.PutAnswer(found, i, kernel.AddHashAtomic(&f.array, &f.shards, h, kernel.CountByCaller))
	}
	f.shards.Cells.Add(uint64(len(hashes) - hits))
	return hits
}

func (f *core) addToCount(n uint64) {
	if f.writeMode == oneWriter {
		f.bulk = stripe.SaturatingSum(f.bulk, n)
		f.array.RaceWrite()
	} else {
		f.shards.Cells.AddBulk(n)
	}
}

// Clear removes every key and sets Count to 0. On a concurrent filter, a key
// that is added while Clear runs may or may not survive it.
func (f *writer) Clear() { f.empty() }

func (f *core) empty() {
	f.shards.Cells.Reset()
	switch f.writeMode {
	case oneWriter:
		f.adds, f.bulk = 0, 0
		f.array.RaceWrite()
		mem.Clear(mem.Bytes(kernel.WordsOf(f.array.All())))
	case lockedWrites:
		f.clearLocked()
	default:
		kernel.ClearShared(f.array.All())
	}
}

// Merge adds every key of other, and its Count. The error is [ErrIncompatible]
// if their Blocks, K, Lines or Seed differ, and [ErrCorrupt] if other is a damaged
// [View]. On error nothing has changed.
func (f *writer) Merge(other Source) error {
	src, err := f.operand(other)
	if err != nil {
		return err
	}
	count := src.Count()
	for from, span := range src.spans(kernel.SpanBlocks) {
		switch f.writeMode {
		case oneWriter:
			kernel.OrBlocks(&f.array, from, span)
		case lockedWrites:
			f.orLocked(from, span)
		default:
			kernel.OrAtomic(f.array.All()[from:], span)
		}
	}
	f.addToCount(count)
	return nil
}
