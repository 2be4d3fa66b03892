//go:build (!amd64 && !arm64) || purego

package bloom

// Without assembly, every kernel is its portable twin.

func detectKernel() kernel { return portable }

func testHash(a *blockArray, h uint64) bool       { return testHashPortable(a, h) }
func addHash(a *blockArray, h uint64)             { addHashPortable(a, h) }
func testAndAddHash(a *blockArray, h uint64) bool { return testAndAddHashPortable(a, h) }

func probeBatch(a *blockArray, o op, salt uint64, b batch, found []bool) int {
	return probeBatchPortable(a, o, salt, b, found)
}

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

// The portable kernels load atomically.
func finishReads() {}

func addKeyAtomic(a *blockArray, s *shardSet, key *byte, n int, how adding) bool {
	return addHashAtomicPortable(a, s, hashAt(key, n), how)
}

func addHashAtomic(a *blockArray, s *shardSet, h uint64, how adding) bool {
	return addHashAtomicPortable(a, s, h, how)
}

func addKeyLocked(a *blockArray, s *shardSet, key *byte, n int, how adding) bool {
	return addHashLockedPortable(a, s, hashAt(key, n), how)
}

func addHashLocked(a *blockArray, s *shardSet, h uint64, how adding) bool {
	return addHashLockedPortable(a, s, h, how)
}

func countKey(a *blockArray, counters *byte, step *countStep, key *byte, n int) bool {
	return countHashPortable(a, counters, step, hashAt(key, n))
}

func countHash(a *blockArray, counters *byte, step *countStep, h uint64) bool {
	return countHashPortable(a, counters, step, h)
}

const lockingKernels = portable // none

func claimLine(*blockArray, *shardSet, uint64, uint64) {}
