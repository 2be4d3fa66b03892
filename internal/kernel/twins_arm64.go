//go:build !purego

package kernel

// OrBlocks ORs src into the blocks from an index on, of which it needs to be the only writer.
func OrBlocks(a *Array, from uint64, src []Block) { orBlocksPortable(a, from, src) }

// MeasureBlocks sums a span of a's blocks for probes of k bits.
func MeasureBlocks(_ *Array, span []Block, k int) BlockSums {
	return measureBlocksPortable(span, k)
}
