package kernel

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/bloom/bloom/internal/race"
)

// The portable twin of the kernels that pass over many blocks, and the passes that have no other.

// SpanBlocks bounds one call of a scanning kernel, which cannot be preempted.
const SpanBlocks = 256

// orBlocksPortable ORs src into the blocks from an index on, of which it needs
// to be the only writer.
func orBlocksPortable(a *Array, from uint64, src []Block) {
	dst := a.All()[from:][:len(src)]
	if race.Enabled && a.Storage == SharedWords {
		OrAtomic(dst, src)
		return
	}
	for i := range dst {
		dst[i].SetUnion(&dst[i], &src[i])
	}
}

// SetUnion gives b the bits of x and of y.
func (b *Block) SetUnion(x, y *Block) {
	b[0], b[1], b[2], b[3] = x[0]|y[0], x[1]|y[1], x[2]|y[2], x[3]|y[3]
	b[4], b[5], b[6], b[7] = x[4]|y[4], x[5]|y[5], x[6]|y[6], x[7]|y[7]
}

// OrAtomic ORs src into blocks that other writers may be at.
func OrAtomic(dst, src []Block) {
	for i := range src {
		for w, word := range &src[i] {
			if word&^atomic.LoadUint64(&dst[i][w]) != 0 {
				atomic.OrUint64(&dst[i][w], word)
			}
		}
	}
}

// ClearShared may run beside readers and atomic writers. Whichever way it meets an atomic OR,
// and however it tears, a word ends up with no bit but those of keys added meanwhile.
func ClearShared(blocks []Block) {
	for step := range slices.Chunk(blocks, ClearBlocks) {
		clearStep(step)
	}
}

// ClearBlocks are cleared in some microseconds.
const ClearBlocks = 16 * SpanBlocks

// clearStep is a call of its own, since the runtime can stop a goroutine there and not inside clear.
//
//go:noinline
func clearStep(blocks []Block) {
	if !race.Enabled {
		clear(blocks)
		return
	}
	for words, i := WordsOf(blocks), 0; i < len(words); i++ {
		atomic.StoreUint64(&words[i], 0)
	}
}

// AndBlocks keeps the bits of dst that src has too.
func AndBlocks(dst, src []Block) {
	dst = dst[:len(src)]
	for i := range dst {
		d, s := &dst[i], &src[i]
		d[0], d[1], d[2], d[3] = d[0]&s[0], d[1]&s[1], d[2]&s[2], d[3]&s[3]
		d[4], d[5], d[6], d[7] = d[4]&s[4], d[5]&s[5], d[6]&s[6], d[7]&s[7]
	}
}

// CopyAtomic copies blocks that writers may be at.
func CopyAtomic(dst, src []Block) {
	for i := range dst {
		d, s := &dst[i], &src[i]
		d[0], d[1] = atomic.LoadUint64(&s[0]), atomic.LoadUint64(&s[1])
		d[2], d[3] = atomic.LoadUint64(&s[2]), atomic.LoadUint64(&s[3])
		d[4], d[5] = atomic.LoadUint64(&s[4]), atomic.LoadUint64(&s[5])
		d[6], d[7] = atomic.LoadUint64(&s[6]), atomic.LoadUint64(&s[7])
	}
}

// BlockSums are sums over a span of blocks, one for each word of a block.
type BlockSums struct {
	// Ones counts the bits that are set.
	Ones [BlockWords]uint32
	// Products multiplies the counts of k words in a ring, starting at this one.
	// Over 64^k, that is the chance that a probe whose run starts here passes.
	// It is at most 2^96 for a block, so a span's sum fits.
	Products [BlockWords]float32
}

// measureBlocksPortable rounds exactly as the vector kernel does, so that Shrink
// decides alike on every CPU.
func measureBlocksPortable(span []Block, k int) (sums BlockSums) {
	for i := range span {
		var ring [BlockWords + MaxBitsPerLine]float32
		for w, word := range &span[i] {
			ones := bits.OnesCount64(word)
			sums.Ones[w] += uint32(ones)
			ring[w], ring[w+BlockWords], ring[w+2*BlockWords] = float32(ones), float32(ones), float32(ones)
		}
		p0, p1, p2, p3, p4, p5, p6, p7 := ring[0], ring[1], ring[2], ring[3], ring[4], ring[5], ring[6], ring[7]
		for j := 1; j < k; j++ {
			r := (*[BlockWords]float32)(ring[j:])
			p0, p1, p2, p3 = float32(p0*r[0]), float32(p1*r[1]), float32(p2*r[2]), float32(p3*r[3])
			p4, p5, p6, p7 = float32(p4*r[4]), float32(p5*r[5]), float32(p6*r[6]), float32(p7*r[7])
		}
		for w, product := range [BlockWords]float32{p0, p1, p2, p3, p4, p5, p6, p7} {
			sums.Products[w] += product
		}
	}
	return sums
}
