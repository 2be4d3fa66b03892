//go:build !purego

package bloom

// Go requires NEON of every arm64 CPU.
func detectKernel() kernel { return neon }

// NEON probes blocks. Go does the rest.

func testKey(a *blockArray, key *byte, n int) bool       { return testHash(a, hashAt(key, n)) }
func addKey(a *blockArray, key *byte, n int)             { addHash(a, hashAt(key, n)) }
func testAndAddKey(a *blockArray, key *byte, n int) bool { return testAndAddHash(a, hashAt(key, n)) }

func mayContainKey(filter *byte, size int, key *byte, n int) bool {
	return mayContainHashPortable(filter, size, hashAt(key, n))
}

func mayContainHash(filter *byte, size int, h uint64) bool {
	return mayContainHashPortable(filter, size, h)
}

func orBlocks(a *blockArray, from uint64, src []block) { orBlocksPortable(a, from, src) }

func measureBlocks(_ *blockArray, span []block, k int) blockSums {
	return measureBlocksPortable(span, k)
}

func testKeyInList(list *arrayList, key *byte, n int) bool {
	return testHashInListPortable(list, hashAt(key, n))
}
func testHashInList(list *arrayList, h uint64) bool { return testHashInListPortable(list, h) }

func screen(arrays []blockArray, h uint64, how screening) int { return screenPortable(arrays, h, how) }

func countKey(a *blockArray, counters *byte, step *countStep, key *byte, n int) bool {
	return countHashPortable(a, counters, step, hashAt(key, n))
}

func countHash(a *blockArray, counters *byte, step *countStep, h uint64) bool {
	return countHashPortable(a, counters, step, h)
}
