package kernel

import (
	"encoding/binary"
	"iter"
	"math"
	"math/bits"
	"sync/atomic"

	"github.com/bloom/bloom/internal/stored"
)

// This file is the layout: which bits a hash sets. It is part of the stored
// form and can never change. The vector kernels are tested against it.

// The size of a block, and the limits of a layout.
const (
	BlockWords = 8
	BlockBytes = stored.BlockBytes
	BlockBits  = 512

	MaxBlocks      = stored.MaxBlocks
	MaxLines       = stored.MaxLines
	MaxBitsPerLine = stored.MaxBitsPerLine
)

// A Block is one cache line.
type Block [BlockWords]uint64

// Odd multipliers, one for each round of mixing.
const (
	mixSpread = 0x08da8ee41d6df849
	mixA      = 0xbf58476d1ce4e5b9
	mixB      = 0x94d049bb133111eb
	mixC      = 0xd6e8feb86659fd93
	mixD      = 0xc2b2ae3d27d4eb4f

	SaltStep = 0x9e3779b97f4a7c15 // from one line's salt to the next
)

func stir(x, multiplier uint64) uint64 { return (x ^ x>>32) * multiplier }

// Remix takes three rounds because the Hash methods take raw integers. With two,
// in each of nine forms tried, some pairs of a stride and a seed give 1.3 to 2 times the
// modelled rate; with three, none of 1,800 pairs is outside sampling error.
//
// The first round is the inverse of the last step of XXH3 for keys of 9 bytes or
// more. So a kernel that hashes the key itself leaves out both.
func Remix(h, salt uint64) uint64 { return stir((spread(h)^salt)*mixA, mixB) }

func spread(h uint64) uint64 {
	h = stir(h, mixSpread)
	return h ^ h>>37
}

// unspread is the inverse of spread.
func unspread(s uint64) uint64 {
	const inverse = 0x165667919e3779f9 // of mixSpread, modulo 2^64
	s = (s ^ s>>37) * inverse
	return s ^ s>>32
}

// A probe names at most one bit in each word of a block: byte w is the number
// of the bit in word w, or 0xff for none. A vector shift of 1 by these bytes is
// the whole mask, since a shift by 64 or more gives 0.
type probe uint64

const (
	bitNumbers       = 0x3f3f3f3f3f3f3f3f
	noProbe    probe = 1<<64 - 1
)

// allBut is ^(1<<i) for a byte of a probe, without the compare that Go's shift needs.
var allBut = func() (table [256]uint64) {
	for i := range table {
		table[i] = ^(1 << i)
	}
	return table
}()

// startShift selects three bits of x, just below those that choose the block.
// They say at which word a run starts, so that all words fill evenly.
const startShift = 29

// A pattern is the bits that a key sets in each of its lines: one probe that is limited
// to a run of neighbouring words, wrapping round the block, or a full probe and then such a one.
type pattern struct {
	// Both tables are indexed by the word at which the run starts.
	active [BlockWords]uint8  // bit w is set if word w is in the run
	idle   [BlockWords]uint64 // byte w is 0xff if it is not

	Lines    uint8
	double   bool  // more than 8 bits a line, so two probes
	words    uint8 // of a block, in which a key has a bit
	runWords uint8
}

// patterns is indexed by lines and by bits per line, both less one.
var patterns = func() (all [MaxLines][MaxBitsPerLine]pattern) {
	for k := range MaxBitsPerLine {
		p, last := pattern{double: k >= BlockWords, words: uint8(min(k+1, BlockWords)), runWords: uint8(k%BlockWords + 1)}, k%BlockWords
		for start := range BlockWords {
			p.active[start] = bits.RotateLeft8(0xff>>(BlockWords-1-last), start)
			p.idle[start] = bits.RotateLeft64(uint64(noProbe)<<(8*(last+1)), 8*start)
		}
		for line := range all {
			p.Lines = uint8(line + 1)
			all[line][k] = p
		}
	}
	return all
}()

// A Layout is a shape and a seed in the form that the kernels read.
type Layout struct {
	Blocks uint64
	Salt   uint64 // of line 0
	*pattern
}

// LayoutOf needs a valid Shape.
func LayoutOf(s stored.Shape, seed uint64) Layout {
	return Layout{s.Blocks, stir((seed+1)*SaltStep, mixB), &patterns[s.Lines-1][s.BitsPerLine()-1]}
}

// SaltOf returns the salt of a line, from 0.
func (l *Layout) SaltOf(line uint8) uint64 { return l.Salt + uint64(line)*SaltStep }

// BlockOf returns the high half of x*blocks, which for a power of two is the top
// bits of x. Either way, halving a filter is ORing neighbouring blocks. Where one
// instruction gives the product, that is cheaper than choosing the shift.
func (l *Layout) BlockOf(x uint64) uint64 {
	if bits.UintSize == 32 && l.Blocks&(l.Blocks-1) == 0 {
		return x >> l.shift()
	}
	index, _ := bits.Mul64(x, l.Blocks)
	return index
}

// shift takes x to its block if the number of blocks is a power of two.
func (l *Layout) shift() int { return 64 - bits.TrailingZeros64(l.Blocks) }

// locate returns the block and the bits of hash h in the line with this salt.
func (l *Layout) locate(h, salt uint64) (index uint64, first, second probe) {
	x := Remix(h, salt)
	y := stir(x, mixC)
	if l.double {
		return l.BlockOf(x), probe(y & bitNumbers), l.cut(x, stir(y, mixD))
	}
	return l.BlockOf(x), l.cut(x, y), noProbe
}

// cut makes a probe of y that is limited to the run that x selects.
func (l *Layout) cut(x, y uint64) probe {
	return probe(y&bitNumbers | l.idle[x>>startShift%BlockWords])
}

// Positions yields the numbers of the K bits that hash h sets.
func (l *Layout) Positions(h uint64) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		for line := range l.Lines {
			index, first, second := l.locate(h, l.SaltOf(line))
			for _, p := range [...]probe{first, second} {
				// The top bit of a byte is clear where the probe names a bit.
				for named := ^uint64(p) & 0x8080808080808080; named != 0; named &= named - 1 {
					w := uint64(bits.TrailingZeros64(named)) / 8
					if !yield(index*BlockBits + w*64 + uint64(p>>(8*w&63)&63)) {
						return
					}
				}
			}
		}
	}
}

// has reports whether b has every bit of p. It may run beside writers: bits
// only go from 0 to 1, so a torn read is a valid older state.
func (b *Block) has(p probe) bool {
	return (allBut[uint8(p)]|atomic.LoadUint64(&b[0]))&
		(allBut[uint8(p>>8)]|atomic.LoadUint64(&b[1]))&
		(allBut[uint8(p>>16)]|atomic.LoadUint64(&b[2]))&
		(allBut[uint8(p>>24)]|atomic.LoadUint64(&b[3]))&
		(allBut[uint8(p>>32)]|atomic.LoadUint64(&b[4]))&
		(allBut[uint8(p>>40)]|atomic.LoadUint64(&b[5]))&
		(allBut[uint8(p>>48)]|atomic.LoadUint64(&b[6]))&
		(allBut[uint8(p>>56)]|atomic.LoadUint64(&b[7])) == math.MaxUint64
}

// set sets the bits of p, with no one else at b.
func (b *Block) set(p probe) {
	b[0] |= ^allBut[uint8(p)]
	b[1] |= ^allBut[uint8(p>>8)]
	b[2] |= ^allBut[uint8(p>>16)]
	b[3] |= ^allBut[uint8(p>>24)]
	b[4] |= ^allBut[uint8(p>>32)]
	b[5] |= ^allBut[uint8(p>>40)]
	b[6] |= ^allBut[uint8(p>>48)]
	b[7] |= ^allBut[uint8(p>>56)]
}

// setAtomic is set beside other writers and readers. It lists the words that
// lack a bit before it writes any, as a branch on each would be a coin toss.
// It reports whether there were none.
func (b *Block) setAtomic(first, second probe) (had bool) {
	var masks Block
	var lacking uint8
	for w := range b {
		masks[w] = ^(allBut[uint8(first)]&allBut[uint8(second)] | atomic.LoadUint64(&b[w]))
		lacking |= uint8(OneIf(masks[w] != 0)) << (w & 7)
		first, second = first>>8, second>>8
	}
	for rest := lacking; rest != 0; rest &= rest - 1 {
		w := bits.TrailingZeros8(rest) & 7
		atomic.OrUint64(&b[w], masks[w])
	}
	return lacking == 0
}

var le = binary.LittleEndian

// A StoredBlock is a block as little-endian bytes, at any alignment.
type StoredBlock [BlockBytes]byte

func (b *StoredBlock) has(p probe) bool {
	return (allBut[uint8(p)]|le.Uint64(b[0:]))&
		(allBut[uint8(p>>8)]|le.Uint64(b[8:]))&
		(allBut[uint8(p>>16)]|le.Uint64(b[16:]))&
		(allBut[uint8(p>>24)]|le.Uint64(b[24:]))&
		(allBut[uint8(p>>32)]|le.Uint64(b[32:]))&
		(allBut[uint8(p>>40)]|le.Uint64(b[40:]))&
		(allBut[uint8(p>>48)]|le.Uint64(b[48:]))&
		(allBut[uint8(p>>56)]|le.Uint64(b[56:])) == math.MaxUint64
}

func (b *StoredBlock) set(first, second probe) {
	for at := 0; at < BlockBytes; at += 8 {
		le.PutUint64(b[at:], le.Uint64(b[at:])|^(allBut[uint8(first>>at)]&allBut[uint8(second>>at)]))
	}
}

// OneIf compiles to no branch.
func OneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}
