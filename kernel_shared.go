package bloom

import (
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/stripe"
)

// What the kernels for one key beside other writers take, and their portable twin.

// A shardSet has one writer lock for each range of blocks. A vector kernel
// rewrites a whole block, and would undo another writer's bits, so every write
// of a block, also by Merge and Clear, holds its lock.
type shardSet struct {
	cells stripe.Cells
	scale uint64 // cells per block, times 2^32, rounded down
}

const cellBytes = stripe.CellBytes

// of returns the shard of a block. It must follow from the block and not from
// the hash, or a block on a border would have two locks.
func (s *shardSet) of(index uint64) uint32 { return uint32(index * s.scale >> 32) }

// end returns the first block after a shard, which may be past the last one.
func (s *shardSet) end(shard uint32) uint64 { return ((uint64(shard)+1)<<32 + s.scale - 1) / s.scale }

func (s *shardSet) ofLine(a *blockArray, h, salt uint64) uint32 {
	return s.of(a.blockOf(remix(h, salt)))
}

// An adding is the call that a key comes from, which decides whether it is counted.
type adding uint8

const (
	asAdd        adding = iota // always
	asTestAndAdd               // if it was absent
	inBatch                    // by the caller, who has also prefetched it; only for atomic writes
)

// count returns present.
func (s *shardSet) count(present bool, how adding) bool {
	if how == asAdd || how == asTestAndAdd && !present {
		s.cells.Add(1)
	}
	return present
}

func addHashAtomicPortable(a *blockArray, s *shardSet, h uint64, how adding) (present bool) {
	a.mustHaveBlocks()
	present = true
	for line := range a.lines {
		index, first, second := a.locate(h, a.saltOf(line))
		b := a.block(index)
		if b.has(first) && (!a.double || b.has(second)) {
			continue // half the work of finding the words that lack a bit
		}
		if !b.setAtomic(first, second) {
			present = false
		}
	}
	return s.count(present, how)
}

// addHashLockedPortable looks first. A key that is present then needs no lock, and any other
// takes its cache miss before the lock and not while others wait for it.
func addHashLockedPortable(a *blockArray, s *shardSet, h uint64, how adding) (present bool) {
	if !testHash(a, h) {
		hook.Reach(hook.BeforeLock)
		var held keyLocks
		s.lockKey(a, h, &held)
		present = testAndAddHash(a, h)
		if s.unlockKey(&held, oneIf(!present)); !present {
			return false
		}
	}
	return s.count(true, how)
}

// A keyLocks is the shards of a key's lines, in ascending order, so that two keys cannot wait
// for each other.
type keyLocks struct {
	ids [maxLines]uint32
	n   int
}

func (s *shardSet) lockKey(a *blockArray, h uint64, held *keyLocks) {
	ids := held.ids[:a.lines]
	for line := range ids {
		id := s.ofLine(a, h, a.saltOf(uint8(line)))
		for i := range line { // sorts without a branch
			ids[i], id = min(ids[i], id), max(ids[i], id)
		}
		ids[line] = id
	}
	for i, id := range ids {
		if i == 0 || id != ids[held.n-1] {
			s.cells[id].Acquire()
			ids[held.n] = id
			held.n++
		}
	}
}

// unlockKey also adds to Count.
func (s *shardSet) unlockKey(held *keyLocks, count int) {
	for _, id := range held.ids[:held.n] {
		s.cells[id].Release(uint64(count))
		count = 0
	}
}
