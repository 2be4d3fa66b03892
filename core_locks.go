package bloom

import (
	"math/bits"

	"github.com/bloom/bloom/internal/kernel"
)

// mostShards gives every shard a block, and keeps scale within 64 bits.
func mostShards(blocks uint64) uint64 {
	return min(uint64(1)<<(bits.Len64(blocks)-1), kernel.MaxBlocks/2)
}

// addChunkLocked is TestAndAdd if found is not nil. It counts.
func (f *core) addChunkLocked(hashes []uint64, found []bool) (hits int) {
	if f.sharingLocksPays(len(hashes), found) {
		if hits, done := f.addChunkSharingLocks(hashes, found); done {
			f.shards.Cells.Add(uint64(len(hashes) - hits))
			return hits
		}
	}
	return f.addChunkByKey(hashes, found)
}

// needsEveryLock is true of a chunk whose keys must each have one winner, and for that hold the locks of several lines together.
func (f *core) needsEveryLock(found []bool) bool { return found != nil && f.array.Lines > 1 }

// sharingLocksPays reports whether some keys are enough to take each lock once for all of them.
func (f *core) sharingLocksPays(keys int, found []bool) bool {
	if f.needsEveryLock(found) {
		return keys*int(f.array.Lines) >= len(f.shards.Cells)
	}
	return !f.hasSparseLocks()
}

// addChunkSharingLocks counts nothing. If it needs every lock it waits for none, but does nothing
// if one is held: where writers are many, they go key by key and side by side.
func (f *core) addChunkSharingLocks(hashes []uint64, found []bool) (hits int, done bool) {
	if !f.needsEveryLock(found) {
		for line := range f.array.Lines {
			hits += kernel.AddLineLocked(&f.array, &f.shards, f.array.SaltOf(line), hashes, found)
		}
		return hits, true
	}
	if !f.shards.Cells.TryAcquireAll() {
		return 0, false
	}
	hits = kernel.TestAndAddLines(&f.array, hashes, found)
	f.shards.Cells.ReleaseAll()
	return hits, true
}

// hasSparseLocks reports whether so few keys of a chunk share a lock that sorting them does not pay.
func (f *core) hasSparseLocks() bool {
	return len(f.shards.Cells) > kernel.MostSortedShards && f.array.LocksInAssembly()
}

func (f *core) addChunkByKey(hashes []uint64, found []bool) (hits int) {
	const ahead = 12 // further ahead, another writer would often take the lock's line back
	mode, claims := kernel.CountIfAbsent, f.hasSparseLocks()
	if found == nil {
		mode = kernel.CountAlways
	}
	f.prefetchChunk(hashes)
	for i, h := range hashes {
		if claims && i+ahead < len(hashes) {
			for line := range f.array.Lines {
				kernel.ClaimLine(&f.array, &f.shards, hashes[i+ahead], f.array.SaltOf(line))
			}
		}
		hits += kernel.PutAnswer(found, i, kernel.AddHashLocked(&f.array, &f.shards, h, mode))
	}
	return hits
}

// eachShardLocked calls work, under the lock, for each shard's part of a range of blocks.
func (f *core) eachShardLocked(from, end uint64, work func(from, end uint64)) {
	for from < end {
		id := f.shards.Of(from)
		stop := min(f.shards.End(id), end)
		f.shards.Cells[id].Acquire()
		work(from, stop)
		f.shards.Cells[id].Release(0)
		from = stop
	}
}

func (f *core) orLocked(first uint64, span []kernel.Block) {
	f.eachShardLocked(first, first+uint64(len(span)), func(from, end uint64) {
		kernel.OrBlocks(&f.array, from, span[from-first:end-first])
	})
}

// clearLocked holds a lock for some microseconds at a time, as every holder does.
func (f *core) clearLocked() {
	for from := uint64(0); from < f.array.Blocks; from += kernel.ClearBlocks {
		f.eachShardLocked(from, min(from+kernel.ClearBlocks, f.array.Blocks), func(from, end uint64) { kernel.ClearShared(f.array.All()[from:end]) })
	}
}
