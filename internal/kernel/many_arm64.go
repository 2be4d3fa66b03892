//go:build !purego

package kernel

import (
	"unsafe"
)

// TestKeyInList reports whether any array of the list, which have one seed, has the key. A no
// holds for one list from start to end: if that was replaced meanwhile, it starts again.
//
//go:noescape
func TestKeyInList(list *ArrayList, key *byte, n int) bool

// TestHashInList is TestKeyInList for a hash.
//
//go:noescape
func TestHashInList(list *ArrayList, h uint64) bool

// Where the assembly jumps to.
func testKeyInListGo(list *ArrayList, key *byte, n int) bool {
	return TestHashInList(list, HashAt(key, n))
}

// Linters do not see uses in assembly.
var _, _ = testKeyInListGo, testHashInListPortable

//go:noescape
func firstCandidateNEON(first *Array, n int, h uint64, flags SearchFlags) (offset uintptr)

// FirstCandidate returns the place of the first array in which the first probe of h passes, or their number.
func FirstCandidate(arrays []Array, h uint64, flags SearchFlags) int {
	if arrays[0].dispatch.instructionSet() == Portable {
		return firstCandidatePortable(arrays, h, flags)
	}
	return int(firstCandidateNEON(&arrays[0], len(arrays), h, flags) / unsafe.Sizeof(arrays[0]))
}

// FinishReads keeps a later atomic load behind the kernels' reads of blocks.
func FinishReads()
