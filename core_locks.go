package bloom

import (
	"fmt"
	"math/bits"
	"slices"
	"sync"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/stripe"
)

// A shardSet has one writer lock for each range of blocks. A vector kernel
// rewrites a whole block, and would undo another writer's bits, so every write
// of a block, also by Merge and Clear, holds its lock.
type shardSet struct {
	all   []shard
	scale uint64 // shards per block, times 2^32, rounded down
}

type shard struct {
	sync.Mutex
	_ [120]byte // CPUs fetch cache lines in pairs
}

func checkShards(n int) error {
	if n < 0 || n&(n-1) != 0 {
		return fmt.Errorf("%w: %d shards is neither 0 nor a power of two", ErrInvalidParams, n)
	}
	return nil
}

// shardCount returns the shards to use for a valid number that was asked for.
func shardCount(asked int, blocks uint64) uint64 {
	if asked == 0 {
		asked = stripe.Width()
	}
	return min(uint64(asked), 1<<(bits.Len64(blocks)-1), maxBlocks/2)
}

func newShardSet(n, blocks uint64) shardSet {
	return shardSet{all: make([]shard, n), scale: n << 32 / blocks}
}

// of returns the shard of a block. It must follow from the block and not from
// the hash, or a block on a border would have two locks.
func (s *shardSet) of(index uint64) uint32 { return uint32(index * s.scale >> 32) }

// end returns the first block after a shard, which may be past the last one.
func (s *shardSet) end(shard uint32) uint64 { return ((uint64(shard)+1)<<32 + s.scale - 1) / s.scale }

func (f *core) shardOf(h, salt uint64) uint32 { return f.shards.of(f.blockOf(remix(h, salt))) }

// lockKey locks the shards of a key's lines, and returns them in buffer. It goes
// in ascending order, so that two keys cannot wait for each other.
func (f *core) lockKey(h uint64, buffer *[maxLines]uint32) (held []uint32) {
	held = buffer[:f.lines]
	for line := range f.lines {
		held[line] = f.shardOf(h, f.saltOf(line))
	}
	if len(held) > 1 {
		slices.Sort(held)
		held = slices.Compact(held)
	}
	for _, id := range held {
		f.shards.all[id].Lock()
	}
	return held
}

func (f *core) unlock(held []uint32) {
	for _, id := range held {
		f.shards.all[id].Unlock()
	}
}

// addLocked looks first. A key that is present then needs no lock, and any other
// takes its cache miss before the lock and not while others wait for it.
func (f *core) addLocked(h uint64) (present bool) {
	if testHash(&f.blockArray, h) {
		return true
	}
	hook.Reach(hook.BeforeLock)
	var buffer [maxLines]uint32
	held := f.lockKey(h, &buffer)
	present = testAndAddHash(&f.blockArray, h)
	f.unlock(held)
	return present
}

func (f *core) addChunkLocked(hashes []uint64, found []bool) (hits int) {
	if found != nil && f.lines > 1 {
		// To have one winner, a key must hold the locks of all its lines together.
		f.prefetchChunk(hashes)
		for i, h := range hashes {
			hits += note(found, i, f.addLocked(h))
		}
		return hits
	}
	for line := range f.lines {
		hits += f.addLineLocked(f.saltOf(line), hashes, found)
	}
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
	for b := range min(len(f.shards.all), buckets) {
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
		f.shards.all[id].Lock()
		hits += probeChunk(&f.blockArray, opToAdd(found), salt, sorted[lo:hi], answersFrom(answers, lo))
		f.shards.all[id].Unlock()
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
		f.shards.all[id].Lock()
		work(from, stop)
		f.shards.all[id].Unlock()
		from = stop
	}
}

func (f *core) clearLocked() {
	f.eachShardLocked(0, f.blocks, func(from, end uint64) { clearAtomic(f.all()[from:end]) })
}

func (f *core) orLocked(first uint64, span []block) {
	f.eachShardLocked(first, first+uint64(len(span)), func(from, end uint64) {
		orBlocks(&f.blockArray, from, span[from-first:end-first])
	})
}
