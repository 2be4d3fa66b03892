//go:build !purego

package bloom

import (
	"golang.org/x/sys/cpu"

	"github.com/bloom/bloom/internal/race"
	"github.com/bloom/bloom/internal/stripe"
)

const (
	// cachedBlocks is the size up to which a filter is taken to be in some cache: 4 MiB.
	cachedBlocks = 1 << 16

	// lockingKernels take locks in assembly. The race detector has to see the locks, so it gets none.
	lockingKernels = (avx2 | avx512) * (1 - race.Number)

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

//go:noescape
func addKeyAtomic(a *blockArray, s *shardSet, key *byte, n int, how adding) (present bool)

//go:noescape
func addHashAtomic(a *blockArray, s *shardSet, h uint64, how adding) (present bool)

//go:noescape
func addKeyLocked(a *blockArray, s *shardSet, key *byte, n int, how adding) (present bool)

//go:noescape
func addHashLocked(a *blockArray, s *shardSet, h uint64, how adding) (present bool)

//go:noescape
func claimLine(a *blockArray, s *shardSet, h, salt uint64)

// Where the assembly jumps to. Each has the signature of the function it finishes.

//go:noescape
func addKeyAtomicAny(a *blockArray, s *shardSet, key *byte, n int, how adding) (present bool)

//go:noescape
func addHashAtomicAny(a *blockArray, s *shardSet, h uint64, how adding) (present bool)

//go:noescape
func addKeyLockedLines(a *blockArray, s *shardSet, key *byte, n int, how adding) (present bool)

//go:noescape
func addHashLockedLines(a *blockArray, s *shardSet, h uint64, how adding) (present bool)

func addKeyAtomicGo(a *blockArray, s *shardSet, key *byte, n int, how adding) bool {
	return addHashAtomic(a, s, hashAt(key, n), how)
}

func addKeyLockedGo(a *blockArray, s *shardSet, key *byte, n int, how adding) bool {
	return addHashLockedPortable(a, s, hashAt(key, n), how)
}

func addLongKeyLocked(a *blockArray, s *shardSet, key *byte, n int, how adding) bool {
	return addHashLocked(a, s, hashAt(key, n), how)
}

func countAbsentKey(_ *blockArray, s *shardSet, _ *byte, _ int, how adding) bool {
	return s.count(false, how)
}
func countPresentKey(_ *blockArray, s *shardSet, _ *byte, _ int, how adding) bool {
	return s.count(true, how)
}
func countAbsentHash(_ *blockArray, s *shardSet, _ uint64, how adding) bool {
	return s.count(false, how)
}
func countPresentHash(_ *blockArray, s *shardSet, _ uint64, how adding) bool {
	return s.count(true, how)
}

// Linters do not see uses in assembly.
var (
	_, _, _, _ = addKeyAtomicAny, addKeyAtomicGo, addKeyLockedLines, addKeyLockedGo
	_, _, _    = addLongKeyLocked, countAbsentKey, countPresentKey
	_, _, _    = addHashAtomicAny, addHashAtomicPortable, addHashLockedLines
	_, _       = countAbsentHash, countPresentHash
	_, _, _    = cachedBlocks, cellCommon, cheapOR
)
