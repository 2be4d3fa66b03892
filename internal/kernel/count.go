package kernel

import (
	"math/bits"
	"unsafe"
)

// What the kernels of a CountingFilter take, and their portable twin. The counter of
// position i is in byte i/2, low half first, and its bit is set where it is not 0.

// The width of a counter, and the value at which it stays for good.
const (
	CounterBits = 4
	Stuck       = 1<<CounterBits - 1
)

// A countStep is the change to one counter. It is indexed by twice the counter's byte, plus 1
// for the high half. The low byte of an entry is the new byte, and the high one is 1 if the bit flips.
type countStep [2 * 256]uint16

// The steps of an add and of a remove.
var (
	StepUp   = stepBy(1)
	StepDown = stepBy(-1)
)

func stepBy(change int) (step countStep) {
	for i := range step {
		pair, shift := i/2, i%2*CounterBits
		before := pair >> shift & Stuck
		after := max(0, before+change) // it can be 0 if a key that was never added has this position twice
		if before == Stuck {
			after = Stuck
		}
		step[i] = uint16(pair + (after-before)<<shift | OneIf((before == 0) != (after == 0))<<8)
	}
	return step
}

// BlockCounters has the counters of one block.
type BlockCounters [BlockBytes * CounterBits]byte

// CountersAt needs an index below the number of blocks.
func CountersAt(counters *byte, index uint64) *BlockCounters {
	return (*BlockCounters)(unsafe.Add(unsafe.Pointer(counters), uintptr(index)*unsafe.Sizeof(BlockCounters{})))
}

func countHashPortable(a *Array, counters *byte, step *countStep, h uint64) (same bool) {
	a.MustHaveBlocks()
	var flips uint64
	for line := range a.Lines {
		x := Remix(h, a.SaltOf(line))
		index, start, y := a.BlockOf(x), uint(x>>startShift), stir(x, mixC)
		b, c := a.block(index), CountersAt(counters, index)
		if flips |= c.countRun(b, step, y, start, a.words); a.double {
			flips |= c.countRun(b, step, stir(y, mixD), start, a.runWords)
		}
	}
	return flips == 0
}

// countRun takes the words one by one: their number never changes, so no branch is mispredicted.
func (c *BlockCounters) countRun(b *Block, step *countStep, y uint64, start uint, words uint8) (flips uint64) {
	y = bits.RotateLeft64(y, -8*int(start%BlockWords))
	for w := start; words > 0; w, y, words = w+1, y>>8, words-1 {
		pair := &c[uint8(w<<5)|uint8(y&63>>1)]
		entry := step[uint64(*pair)<<1|y&1]
		*pair = byte(entry)
		b[w%BlockWords] ^= uint64(entry>>8) << (y & 63)
		flips |= uint64(entry >> 8)
	}
	return flips
}

// AddCounters adds those of src to those of dst, sixteen at a time, and stops each at Stuck.
func AddCounters(dst, src []byte) {
	const lows = 0x0f0f0f0f0f0f0f0f
	sum := func(a, b uint64) uint64 {
		s := a&lows + b&lows
		return (s | s>>CounterBits&0x0101010101010101*Stuck) & lows
	}
	for i := 0; i < len(dst); i += 8 {
		a, b := le.Uint64(dst[i:]), le.Uint64(src[i:])
		le.PutUint64(dst[i:], sum(a, b)|sum(a>>CounterBits, b>>CounterBits)<<CounterBits)
	}
}
