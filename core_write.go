package bloom

// A writer is a core with the write methods that Filter, AtomicFilter and
// ShardedAtomicFilter have in common.
type writer struct{ core }

// AddBatch adds every key. It overlaps the cache misses, so on a large filter it
// is several times as fast as a loop.
func (f *writer) AddBatch(keys [][]byte) { f.addBatch(batchOfBytes(keys), nil) }

// AddStringBatch is AddBatch for strings.
func (f *writer) AddStringBatch(keys []string) { f.addBatch(batchOfStrings(keys), nil) }

// AddHashBatch is AddBatch for hashes.
func (f *writer) AddHashBatch(hashes []uint64) { f.addBatch(batchOfHashes(hashes), nil) }

// TestAndAddBatch sets found[i] to TestAndAdd(keys[i]), in order, and returns how
// many are true. So a key that repeats an earlier one of the batch is found. It
// panics if found is shorter than keys.
func (f *writer) TestAndAddBatch(keys [][]byte, found []bool) (hits int) {
	return f.testAndAddBatch(batchOfBytes(keys), found)
}

// TestAndAddStringBatch is TestAndAddBatch for strings.
func (f *writer) TestAndAddStringBatch(keys []string, found []bool) (hits int) {
	return f.testAndAddBatch(batchOfStrings(keys), found)
}

// TestAndAddHashBatch is TestAndAddBatch for hashes.
func (f *writer) TestAndAddHashBatch(hashes []uint64, found []bool) (hits int) {
	return f.testAndAddBatch(batchOfHashes(hashes), found)
}

func (f *writer) testAndAddBatch(b batch, found []bool) (hits int) {
	b.mustFit(found)
	return f.addBatch(b, found)
}

// addBatch is TestAndAddBatch if found is not nil.
func (f *core) addBatch(b batch, found []bool) (hits int) {
	f.mustHaveBlocks()
	if f.writing == oneWriter {
		hits = f.addAlone(b, found)
		f.addToCount(uint64(b.n - hits))
		return hits
	}
	var buffer [chunkKeys]uint64
	for i := 0; i < b.n; i += chunkKeys {
		if hashes := b.hashes(i, buffer[:]); f.writing == lockedWrites {
			hits += f.addChunkLocked(hashes, answersFrom(found, i))
		} else {
			hits += f.addChunkAtomic(hashes, answersFrom(found, i))
		}
	}
	return hits
}

func (f *core) addChunkAtomic(hashes []uint64, found []bool) (hits int) {
	f.prefetchChunk(hashes)
	for i, h := range hashes {
		hits += note(found, i, addHashAtomic(&f.blockArray, &f.shards, h, inBatch))
	}
	f.shards.cells.Add(uint64(len(hashes) - hits))
	return hits
}

func (f *core) addToCount(n uint64) {
	if f.writing == oneWriter {
		f.count += n
		f.noteWrite()
	} else {
		f.shards.cells.Add(n)
	}
}

// Clear removes every key and sets Count to 0. On a concurrent filter, a key
// that is added while Clear runs may or may not survive it.
func (f *writer) Clear() { f.empty() }

func (f *core) empty() {
	f.shards.cells.Reset()
	switch f.writing {
	case oneWriter:
		f.count = 0
		f.noteWrite()
		clear(f.all())
	case lockedWrites:
		f.clearLocked()
	default:
		clearShared(f.all())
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
	for from, span := range src.spans(spanBlocks) {
		switch f.writing {
		case oneWriter:
			orBlocks(&f.blockArray, from, span)
		case lockedWrites:
			f.orLocked(from, span)
		default:
			orAtomic(f.all()[from:], span)
		}
	}
	f.addToCount(count)
	return nil
}
