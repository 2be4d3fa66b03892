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
