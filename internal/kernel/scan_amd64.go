//go:build !purego

package kernel

// The scans wait for memory, so AVX2 serves both kernels.

//go:noescape
func orBlocksAVX2(dst *Block, src []Block)

// OrBlocks ORs src into the blocks from an index on, of which it needs to be the only writer.
func OrBlocks(a *Array, from uint64, src []Block) {
	if a.dispatch.instructionSet() == Portable {
		orBlocksPortable(a, from, src)
		return
	}
	orBlocksAVX2(a.block(from), src)
}

//go:noescape
func measureBlocksAVX2(sums *BlockSums, span []Block, k int)

// MeasureBlocks sums a span of a's blocks for probes of k bits.
func MeasureBlocks(a *Array, span []Block, k int) (sums BlockSums) {
	if a.dispatch.instructionSet() == Portable {
		return measureBlocksPortable(span, k)
	}
	measureBlocksAVX2(&sums, span, k)
	return sums
}
