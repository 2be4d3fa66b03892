package kernel

import (
	"slices"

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

// KeyLocks are the shards of a key's lines, each once. The first is that of line 0.
type KeyLocks struct {
	ids [MaxLines]uint32
	n   int
}

// LockKey takes the locks of all lines of h, and lists them in held. It waits only while it holds
// none. Otherwise each writer that waits would hold up others, and with thousands of goroutines
// all of them would soon be asleep behind one that Go has preempted.
func (s *Shards) LockKey(a *Array, h uint64, held *KeyLocks) {
	for line := range a.Lines {
		if id := s.OfLine(a, h, a.SaltOf(line)); !slices.Contains(held.ids[:held.n], id) {
			held.ids[held.n] = id
			held.n++
		}
	}
	for awaited := 0; awaited >= 0; {
		s.Cells[held.ids[awaited]].Acquire()
		awaited = s.tryOthers(held.ids[:held.n], awaited)
	}
}

// tryOthers takes the rest of some locks and returns -1, or releases them all and returns the place of one that is busy.
func (s *Shards) tryOthers(ids []uint32, taken int) (busy int) {
	for i, id := range ids {
		if i == taken || s.Cells[id].TryAcquire() {
			continue
		}
		for j, id := range ids {
			if j < i || j == taken {
				s.Cells[id].Release(0)
			}
		}
		return i
	}
	return -1
}

// UnlockKey also adds to Count.
func (s *Shards) UnlockKey(held *KeyLocks, count int) {
	for _, id := range held.ids[:held.n] {
		s.Cells[id].Release(uint64(count))
		count = 0
	}
}
