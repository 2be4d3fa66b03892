//go:build !purego

package bloom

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
func addHashAtomicNEON(a *blockArray, h uint64) (present bool)

//go:noescape
func tryAddHashNEON(a *blockArray, shards *shardSet, h uint64) outcome

func (a *blockArray) hasAtomicNEON() bool { return a.path.kernel() == neon && cpu.ARM64.HasATOMICS }

func addKeyAtomic(a *blockArray, s *shardSet, key *byte, n int, how adding) bool {
	return addHashAtomic(a, s, hashAt(key, n), how)
}

func addHashAtomic(a *blockArray, s *shardSet, h uint64, how adding) (present bool) {
	if !a.hasAtomicNEON() {
		return addHashAtomicPortable(a, s, h, how)
	}
	return s.count(addHashAtomicNEON(a, h), how)
}

func addKeyLocked(a *blockArray, s *shardSet, key *byte, n int, how adding) bool {
	return addHashLocked(a, s, hashAt(key, n), how)
}

// The race detector has to see the locks, so it gets the portable twin.
func addHashLocked(a *blockArray, s *shardSet, h uint64, how adding) (present bool) {
	if !race.Enabled && a.hasAtomicNEON() && a.lines == 1 {
		if o := tryAddHashNEON(a, s, h); o != wasBusy {
			return o != wasAbsent && s.count(o == wasPresent, how)
		}
	}
	return addHashLockedPortable(a, s, h, how)
}

func finishReads()

const lockingKernels = portable // none

func claimLine(*blockArray, *shardSet, uint64, uint64) {}
