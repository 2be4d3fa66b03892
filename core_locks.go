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
	// To have one winner, a key must hold the locks of all its lines together.
	if found != nil && f.array.Lines > 1 || f.hasSparseLocks() {
		return f.addChunkByKey(hashes, found)
	}
	for line := range f.array.Lines {
		hits += kernel.AddLineLocked(&f.array, &f.shards, f.array.SaltOf(line), hashes, found)
	}
	f.shards.Cells.Add(uint64(len(hashes) - hits))
	return hits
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
