//go:build !purego

package kernel

// Go requires NEON of every arm64 CPU.
func detect() InstructionSet { return NEON }

// NEON probes blocks. Go does the rest.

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

// CountKey steps the counters of a key, and reports whether no bit flipped.
func CountKey(a *Array, counters *byte, step *countStep, key *byte, n int) bool {
	return countHashPortable(a, counters, step, HashAt(key, n))
}

// CountHash is CountKey for a hash.
func CountHash(a *Array, counters *byte, step *countStep, h uint64) bool {
	return countHashPortable(a, counters, step, h)
}
