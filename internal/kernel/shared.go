package kernel

import (
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/stripe"
)

// What the kernels for one key beside other writers take, and their portable twin.

// Shards has one writer lock for each range of blocks. A vector kernel
// rewrites a whole block, and would undo another writer's bits, so every write
// of a block, also by Merge and Clear, holds its lock.
type Shards struct {
	Cells stripe.Cells
	scale uint64 // cells per block, times 2^32, rounded down
}

// NewShards needs a power of two of shards, and at least as many blocks.
func NewShards(shards, blocks uint64) Shards {
	return Shards{Cells: make(stripe.Cells, shards), scale: shards << 32 / blocks}
}

// CellBytes is the memory that a shard takes.
const CellBytes = stripe.CellBytes

// Of returns the shard of a block. It must follow from the block and not from
// the hash, or a block on a border would have two locks.
func (s *Shards) Of(index uint64) uint32 { return uint32(index * s.scale >> 32) }

// End returns the first block after a shard, which may be past the last one.
func (s *Shards) End(shard uint32) uint64 { return ((uint64(shard)+1)<<32 + s.scale - 1) / s.scale }

// OfLine returns the shard of the line of h that has this salt.
func (s *Shards) OfLine(a *Array, h, salt uint64) uint32 {
	return s.Of(a.BlockOf(Remix(h, salt)))
}

// A CountMode says when a key is counted, which follows from the call that it comes from.
type CountMode uint8

// The CountModes.
const (
	CountAlways   CountMode = iota // always
	CountIfAbsent                  // if it was absent
	CountByCaller                  // by the caller, who has also prefetched it; only for atomic writes
)

// count returns present.
func (s *Shards) count(present bool, mode CountMode) bool {
	if mode == CountAlways || mode == CountIfAbsent && !present {
		s.Cells.Add(1)
	}
	return present
}

func addHashAtomicPortable(a *Array, s *Shards, h uint64, mode CountMode) (present bool) {
	a.MustHaveBlocks()
	present = true
	for line := range a.Lines {
		index, first, second := a.locate(h, a.SaltOf(line))
		b := a.block(index)
		if b.has(first) && (!a.double || b.has(second)) {
			continue // half the work of finding the words that lack a bit
		}
		if !b.setAtomic(first, second) {
			present = false
		}
	}
	return s.count(present, mode)
}

// addHashLockedPortable looks first. A key that is present then needs no lock, and any other
// takes its cache miss before the lock and not while others wait for it.
func addHashLockedPortable(a *Array, s *Shards, h uint64, mode CountMode) (present bool) {
	if !TestHash(a, h) {
		hook.Reach(hook.BeforeLock)
		var held KeyLocks
		s.LockKey(a, h, &held)
		present = TestAndAddHash(a, h)
		if s.UnlockKey(&held, OneIf(!present)); !present {
			return false
		}
	}
	return s.count(true, mode)
}

// A KeyLocks is the shards of a key's lines, in ascending order, so that two keys cannot wait
// for each other.
type KeyLocks struct {
	ids [MaxLines]uint32
	n   int
}

// LockKey waits for the locks of all lines of h, and lists them in held.
func (s *Shards) LockKey(a *Array, h uint64, held *KeyLocks) {
	ids := held.ids[:a.Lines]
	for line := range ids {
		id := s.OfLine(a, h, a.SaltOf(uint8(line)))
		for i := range line { // sorts without a branch
			ids[i], id = min(ids[i], id), max(ids[i], id)
		}
		ids[line] = id
	}
	for i, id := range ids {
		if i == 0 || id != ids[held.n-1] {
			s.Cells[id].Acquire()
			ids[held.n] = id
			held.n++
		}
	}
}

// UnlockKey also adds to Count.
func (s *Shards) UnlockKey(held *KeyLocks, count int) {
	for _, id := range held.ids[:held.n] {
		s.Cells[id].Release(uint64(count))
		count = 0
	}
}
