//go:build !purego

package bloom

// The scans wait for memory, so AVX2 serves both kernels.

//go:noescape
func orBlocksAVX2(dst *block, src []block)

func orBlocks(a *blockArray, from uint64, src []block) {
	if a.path.kernel() == portable {
		orBlocksPortable(a, from, src)
		return
	}
	orBlocksAVX2(a.block(from), src)
}

//go:noescape
func measureBlocksAVX2(sums *blockSums, span []block, k int)

func measureBlocks(a *blockArray, span []block, k int) (sums blockSums) {
	if a.path.kernel() == portable {
		return measureBlocksPortable(span, k)
	}
	measureBlocksAVX2(&sums, span, k)
	return sums
}
