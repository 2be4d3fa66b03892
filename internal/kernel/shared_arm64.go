//go:build !purego

package kernel

import (
	"github.com/bloom/bloom/internal/race"
	"github.com/bloom/bloom/internal/stripe"
)

// lockingSets take locks in assembly. The race detector has to see the locks, so it gets none.
var lockingSets = atomicSets * (1 - race.Number)

const cellCommon = stripe.CommonOffset

// AddKeyAtomic adds a key by atomic ORs, counts it as mode says, and reports whether it was present.
//
//go:noescape
func AddKeyAtomic(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)

// AddHashAtomic is AddKeyAtomic for a hash.
//
//go:noescape
func AddHashAtomic(a *Array, s *Shards, h uint64, mode CountMode) (present bool)

// AddKeyLocked is AddKeyAtomic under the locks of the key's shards, so a new key has one winner.
//
//go:noescape
func AddKeyLocked(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)

// AddHashLocked is AddKeyLocked for a hash.
//
//go:noescape
func AddHashLocked(a *Array, s *Shards, h uint64, mode CountMode) (present bool)

// ClaimLine is a hint that the block and the lock of a line of h are about to be written.
//
//go:noescape
func ClaimLine(a *Array, s *Shards, h, salt uint64)

// Where the assembly jumps to. Each has the signature of the function it finishes.

//go:noescape
func addKeyLockedLines(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)

//go:noescape
func addHashLockedLines(a *Array, s *Shards, h uint64, mode CountMode) (present bool)

func addKeyAtomicGo(a *Array, s *Shards, key *byte, n int, mode CountMode) bool {
	return AddHashAtomic(a, s, HashAt(key, n), mode)
}

func addKeyLockedGo(a *Array, s *Shards, key *byte, n int, mode CountMode) bool {
	return addHashLockedPortable(a, s, HashAt(key, n), mode)
}

func addLongKeyLocked(a *Array, s *Shards, key *byte, n int, mode CountMode) bool {
	return AddHashLocked(a, s, HashAt(key, n), mode)
}

func countPresentKey(_ *Array, s *Shards, _ *byte, _ int, mode CountMode) bool {
	return s.count(true, mode)
}

func countPresentHash(_ *Array, s *Shards, _ uint64, mode CountMode) bool {
	return s.count(true, mode)
}

// Linters do not see uses in assembly.
var (
	_, _, _, _ = addKeyAtomicGo, addKeyLockedLines, addKeyLockedGo, addLongKeyLocked
	_, _, _, _ = addHashLockedLines, countPresentKey, countPresentHash, cellCommon
	_          = addHashAtomicPortable
)
