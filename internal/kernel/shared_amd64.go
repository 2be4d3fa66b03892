//go:build !purego

package kernel

import (
	"golang.org/x/sys/cpu"

	"github.com/bloom/bloom/internal/race"
	"github.com/bloom/bloom/internal/stripe"
)

const (
	// cachedBlocks is the size up to which a filter is taken to be in some cache: 4 MiB.
	cachedBlocks = 1 << 16

	// lockingSets take locks in assembly. The race detector has to see the locks, so it gets none.
	lockingSets = (AVX2 | AVX512) * (1 - race.Number)

	cellCommon = stripe.CommonOffset
)

// cheapOR says that a locked OR on every word is faster than swapping pairs of them, even
// in cache. That holds on a Zen 3, which is the CPU of family 25 that has no AVX-512.
var cheapOR = cpuFamily(cpuSignature()) == 25 && !cpu.X86.HasAVX512F

// cpuSignature returns EAX of CPUID's leaf 1.
func cpuSignature() uint32

func cpuFamily(signature uint32) uint32 {
	family := signature >> 8 & 0xf
	if family == 0xf {
		family += signature >> 20 & 0xff
	}
	return family
}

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
func addKeyAtomicAny(a *Array, s *Shards, key *byte, n int, mode CountMode) (present bool)

//go:noescape
func addHashAtomicAny(a *Array, s *Shards, h uint64, mode CountMode) (present bool)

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

func countAbsentKey(_ *Array, s *Shards, _ *byte, _ int, mode CountMode) bool {
	return s.count(false, mode)
}
func countPresentKey(_ *Array, s *Shards, _ *byte, _ int, mode CountMode) bool {
	return s.count(true, mode)
}
func countAbsentHash(_ *Array, s *Shards, _ uint64, mode CountMode) bool {
	return s.count(false, mode)
}
func countPresentHash(_ *Array, s *Shards, _ uint64, mode CountMode) bool {
	return s.count(true, mode)
}

// Linters do not see uses in assembly.
var (
	_, _, _, _ = addKeyAtomicAny, addKeyAtomicGo, addKeyLockedLines, addKeyLockedGo
	_, _, _    = addLongKeyLocked, countAbsentKey, countPresentKey
	_, _, _    = addHashAtomicAny, addHashAtomicPortable, addHashLockedLines
	_, _       = countAbsentHash, countPresentHash
	_, _, _    = cachedBlocks, cellCommon, cheapOR
)
