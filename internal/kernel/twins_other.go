//go:build (!amd64 && !arm64) || purego

package kernel

import "unsafe"

// Without assembly, every kernel is its portable twin.

func detect() InstructionSet { return Portable }

// TestHash is TestKey for a hash.
func TestHash(a *Array, h uint64) bool { return testHashPortable(a, h) }

// AddHash is AddKey for a hash.
func AddHash(a *Array, h uint64) { addHashPortable(a, h) }

// TestAndAddHash is TestAndAddKey for a hash.
func TestAndAddHash(a *Array, h uint64) bool { return testAndAddHashPortable(a, h) }

// ProbeBatch applies o to the line of each key that has this salt, and counts the true answers.
func ProbeBatch(a *Array, o Op, salt uint64, b Batch, found []bool) int {
	return probeBatchPortable(a, o, salt, b, found)
}

// TestKey reports whether a has every bit of a key.
func TestKey(a *Array, key *byte, n int) bool { return TestHash(a, HashAt(key, n)) }

// AddKey sets the bits of a key.
func AddKey(a *Array, key *byte, n int) { AddHash(a, HashAt(key, n)) }

// TestAndAddKey is TestKey and then AddKey.
func TestAndAddKey(a *Array, key *byte, n int) bool { return TestAndAddHash(a, HashAt(key, n)) }

// MayContainKey asks the size bytes at filter about a key, and is true if they are not one plain filter.
func MayContainKey(filter *byte, size int, key *byte, n int) bool {
	return mayContainHashPortable(filter, size, HashAt(key, n))
}

// MayContainHash is MayContainKey for a hash.
func MayContainHash(filter *byte, size int, h uint64) bool {
	return mayContainHashPortable(filter, size, h)
}

// OrBlocks ORs src into the blocks from an index on, of which it needs to be the only writer.
func OrBlocks(a *Array, from uint64, src []Block) { orBlocksPortable(a, from, src) }

// MeasureBlocks sums a span of a's blocks for probes of k bits.
func MeasureBlocks(_ *Array, span []Block, k int) BlockSums {
	return measureBlocksPortable(span, k)
}

// TestKeyInList reports whether any array of the list, which have one seed, has the key. A no
// holds for one list from start to end: if that was replaced meanwhile, it starts again.
func TestKeyInList(list *ArrayList, key *byte, n int) bool {
	return testHashInListPortable(list, HashAt(key, n))
}

// TestHashInList is TestKeyInList for a hash.
func TestHashInList(list *ArrayList, h uint64) bool { return testHashInListPortable(list, h) }

// FirstCandidate returns the place of the first array in which the first probe of h passes, or their number.
func FirstCandidate(arrays []Array, h uint64, flags SearchFlags) int {
	return firstCandidatePortable(arrays, h, flags)
}

// FinishReads has nothing to do, since the twins load atomically.
func FinishReads() {}

// AddKeyAtomic adds a key by atomic ORs, counts it as mode says, and reports whether it was present.
func AddKeyAtomic(a *Array, s *Shards, key *byte, n int, mode CountMode) bool {
	return addHashAtomicPortable(a, s, HashAt(key, n), mode)
}

// AddHashAtomic is AddKeyAtomic for a hash.
func AddHashAtomic(a *Array, s *Shards, h uint64, mode CountMode) bool {
	return addHashAtomicPortable(a, s, h, mode)
}

// AddKeyLocked is AddKeyAtomic under the locks of the key's shards, so a new key has one winner.
func AddKeyLocked(a *Array, s *Shards, key *byte, n int, mode CountMode) bool {
	return addHashLockedPortable(a, s, HashAt(key, n), mode)
}

// AddHashLocked is AddKeyLocked for a hash.
func AddHashLocked(a *Array, s *Shards, h uint64, mode CountMode) bool {
	return addHashLockedPortable(a, s, h, mode)
}

// CountKey steps the counters of a key, and reports whether no bit flipped.
func CountKey(a *Array, counters *byte, step *countStep, key *byte, n int) bool {
	return countHashPortable(a, counters, step, HashAt(key, n))
}

// CountHash is CountKey for a hash.
func CountHash(a *Array, counters *byte, step *countStep, h uint64) bool {
	return countHashPortable(a, counters, step, h)
}

const lockingSets = Portable // none

// ClaimLine is a hint that the block and the lock of a line of h are about to be written.
func ClaimLine(*Array, *Shards, uint64, uint64) {}

// Prefetch starts to load the cache line at each address, which must be readable.
func Prefetch(addresses []unsafe.Pointer) { prefetchPortable(addresses) }

// PrefetchToWrite is Prefetch for cache lines that are about to be written.
func PrefetchToWrite(addresses []unsafe.Pointer) { Prefetch(addresses) }
