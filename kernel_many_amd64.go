//go:build !purego

package bloom

import "unsafe"

//go:noescape
func testKeyInList(list *arrayList, key *byte, n int) bool

//go:noescape
func testHashInList(list *arrayList, h uint64) bool

// Where the assembly jumps to.
func testKeyInListGo(list *arrayList, key *byte, n int) bool {
	return testHashInList(list, hashAt(key, n))
}

// Linters do not see uses in assembly.
var _, _ = testKeyInListGo, testHashInListPortable

//go:noescape
func screenVector(first *blockArray, n int, h uint64, how screening) (offset uintptr)

func screen(arrays []blockArray, h uint64, how screening) int {
	if arrays[0].path.kernel() == portable {
		return screenPortable(arrays, h, how)
	}
	return int(screenVector(&arrays[0], len(arrays), h, how) / unsafe.Sizeof(arrays[0]))
}

// x86 keeps loads in order.
func finishReads() {}
