//go:build !purego

package kernel

import (
	"golang.org/x/sys/cpu"

	"github.com/bloom/bloom/internal/race"
)

// An outcome is what came of trying to add a key under its lock.
type outcome uint8

const (
	wasAbsent outcome = iota // and it is added, and counted in the lock
	wasPresent
	wasBusy
)

// These two need the atomic instructions of ARMv8.1, and the second a filter of one line.

//go:noescape
func addHashAtomicNEON(a *Array, h uint64) (present bool)

//go:noescape
func tryAddHashNEON(a *Array, shards *Shards, h uint64) outcome

func (a *Array) hasAtomicNEON() bool {
	return a.dispatch.instructionSet() == NEON && cpu.ARM64.HasATOMICS
}

// AddKeyAtomic adds a key by atomic ORs, counts it as mode says, and reports whether it was present.
func AddKeyAtomic(a *Array, s *Shards, key *byte, n int, mode CountMode) bool {
	return AddHashAtomic(a, s, HashAt(key, n), mode)
}

// AddHashAtomic is AddKeyAtomic for a hash.
func AddHashAtomic(a *Array, s *Shards, h uint64, mode CountMode) (present bool) {
	if !a.hasAtomicNEON() {
		return addHashAtomicPortable(a, s, h, mode)
	}
	return s.count(addHashAtomicNEON(a, h), mode)
}

// AddKeyLocked is AddKeyAtomic under the locks of the key's shards, so a new key has one winner.
func AddKeyLocked(a *Array, s *Shards, key *byte, n int, mode CountMode) bool {
	return AddHashLocked(a, s, HashAt(key, n), mode)
}

// AddHashLocked is AddKeyLocked for a hash. The race detector has to see the locks, so it gets the twin.
func AddHashLocked(a *Array, s *Shards, h uint64, mode CountMode) (present bool) {
	if !race.Enabled && a.hasAtomicNEON() && a.Lines == 1 {
		if o := tryAddHashNEON(a, s, h); o != wasBusy {
			return o != wasAbsent && s.count(o == wasPresent, mode)
		}
	}
	return addHashLockedPortable(a, s, h, mode)
}

// FinishReads keeps a later atomic load behind the kernels' reads of blocks.
func FinishReads()

const lockingSets = Portable // none

// ClaimLine is a hint that the block and the lock of a line of h are about to be written.
func ClaimLine(*Array, *Shards, uint64, uint64) {}
