package bloom

import (
	"math/bits"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/race"
)

// mostShards gives every shard a block, and keeps scale within 64 bits.
func mostShards(blocks uint64) uint64 { return min(uint64(1)<<(bits.Len64(blocks)-1), maxBlocks/2) }

// of returns the shard of a block. It must follow from the block and not from
// the hash, or a block on a border would have two locks.
func (s *shardSet) of(index uint64) uint32 { return uint32(index * s.scale >> 32) }

// end returns the first block after a shard, which may be past the last one.
func (s *shardSet) end(shard uint32) uint64 { return ((uint64(shard)+1)<<32 + s.scale - 1) / s.scale }

func (f *core) shardOf(h, salt uint64) uint32 { return f.shards.of(f.blockOf(remix(h, salt))) }

// A keyLocks is the shards of a key's lines, in ascending order, so that two keys cannot wait
// for each other. A shard can occur twice.
type keyLocks [maxLines]uint32

func (f *core) lockKey(h uint64, held *keyLocks) {
	for line := range f.lines {
		id := f.shardOf(h, f.saltOf(line))
		for i := range line { // sorts without a branch
			held[i], id = min(held[i], id), max(held[i], id)
		}
		held[line] = id
	}
	f.shards.cells[held[0]].Acquire()
	for i := uint8(1); i < f.lines; i++ {
		if held[i] != held[i-1] {
			f.shards.cells[held[i]].Acquire()
		}
	}
}

// unlockKey also adds to Count.
func (f *core) unlockKey(held *keyLocks, count int) {
	for i := uint8(1); i < f.lines; i++ {
		if held[i] != held[i-1] {
			f.shards.cells[held[i]].Release(0)
		}
	}
	f.shards.cells[held[0]].Release(uint64(count))
}

// testAndAddKeyLocked is TestAndAdd, Count included. The race detector has to see the
// locks, so it gets no assembly.
func (f *core) testAndAddKeyLocked(key *byte, n int) (present bool) {
	if !race.Enabled {
		if o := tryAddKey(&f.blockArray, &f.shards, key, n); o != notTried {
			return o == wasPresent
		}
	}
	return f.testAndAddWaiting(hashAt(key, n))
}

func (f *core) testAndAddHashLocked(h uint64) (present bool) {
	if !race.Enabled {
		if o := tryAddHash(&f.blockArray, &f.shards, h); o != notTried {
			return o == wasPresent
		}
	}
	return f.testAndAddWaiting(h)
}

// testAndAddWaiting looks first. A key that is present then needs no lock, and any other
// takes its cache miss before the lock and not while others wait for it.
func (f *core) testAndAddWaiting(h uint64) (present bool) {
	if testHash(&f.blockArray, h) {
		return true
	}
	hook.Reach(hook.BeforeLock)
	var held keyLocks
	f.lockKey(h, &held)
	present = testAndAddHash(&f.blockArray, h)
	f.unlockKey(&held, oneIf(!present))
	return present
}

// addKeyLocked is Add: it also counts a key that was present.
func (f *core) addKeyLocked(key *byte, n int) {
	o := notTried
	if !race.Enabled {
		o = tryAddKey(&f.blockArray, &f.shards, key, n)
	}
	if o == wasPresent || o == notTried && f.testAndAddWaiting(hashAt(key, n)) {
		f.shards.cells.Add(1)
	}
}

func (f *core) addHashLocked(h uint64) {
	if f.testAndAddHashLocked(h) {
		f.shards.cells.Add(1)
	}
}

// withAllLocked runs work while no writer is at any block.
func (f *core) withAllLocked(work func()) {
	for i := range f.shards.cells {
		f.shards.cells[i].Acquire()
	}
	work()
	for i := range f.shards.cells {
		f.shards.cells[i].Release(0)
	}
}

// addChunkLocked is TestAndAdd if found is not nil. It counts.
func (f *core) addChunkLocked(hashes []uint64, found []bool) (hits int) {
	if found != nil && f.lines > 1 {
		// To have one winner, a key must hold the locks of all its lines together.
		f.prefetchChunk(hashes)
		for i, h := range hashes {
			hits += note(found, i, f.testAndAddWaiting(h))
		}
		return hits
	}
	for line := range f.lines {
		hits += f.addLineLocked(f.saltOf(line), hashes, found)
	}
	f.shards.cells.Add(uint64(len(hashes) - hits))
	return hits
}

// addLineLocked sorts the keys by shard, so as to take each lock once. The sort is
// stable, so the keys of a block keep their order and get the answers of a loop.
func (f *core) addLineLocked(salt uint64, hashes []uint64, found []bool) (hits int) {
	probeChunk(&f.blockArray, opPrefetch, salt, hashes, nil)

	const buckets = 256 // more shards share buckets, and some lock is then taken twice
	var (
		ids    [chunkKeys]uint32
		starts [buckets + 1]uint16
		sorted [chunkKeys]uint64
		origin [chunkKeys]uint8
		passed [chunkKeys]bool
	)
	for i, h := range hashes {
		ids[i] = f.shardOf(h, salt)
		starts[ids[i]%buckets+1]++
	}
	for b := range min(len(f.shards.cells), buckets) {
		starts[b+1] += starts[b]
	}
	for i, h := range hashes {
		at := &starts[ids[i]%buckets]
		sorted[uint8(*at)], origin[uint8(*at)] = h, uint8(i)
		*at++
	}

	answers := passed[:]
	if found == nil {
		answers = nil
	}
	for lo := 0; lo < len(hashes); {
		id, hi := ids[origin[lo]], lo+1
		for hi < len(hashes) && ids[origin[hi]] == id {
			hi++
		}
		f.shards.cells[id].Acquire()
		hits += probeChunk(&f.blockArray, opToAdd(found), salt, sorted[lo:hi], answersFrom(answers, lo))
		f.shards.cells[id].Release(0)
		lo = hi
	}
	if found != nil {
		for j, i := range origin[:len(hashes)] {
			found[i] = passed[j]
		}
	}
	return hits
}

// eachShardLocked calls work, under the lock, for each shard's part of a range of blocks.
func (f *core) eachShardLocked(from, end uint64, work func(from, end uint64)) {
	for from < end {
		id := f.shards.of(from)
		stop := min(f.shards.end(id), end)
		f.shards.cells[id].Acquire()
		work(from, stop)
		f.shards.cells[id].Release(0)
		from = stop
	}
}

func (f *core) orLocked(first uint64, span []block) {
	f.eachShardLocked(first, first+uint64(len(span)), func(from, end uint64) {
		orBlocks(&f.blockArray, from, span[from-first:end-first])
	})
}

// clearLocked holds a lock for some microseconds at a time, as every holder does.
func (f *core) clearLocked() {
	const step = 16 * spanBlocks
	for from := uint64(0); from < f.blocks; from += step {
		f.eachShardLocked(from, min(from+step, f.blocks), func(from, end uint64) { clearShared(f.all()[from:end]) })
	}
}
