package ribbon

import (
	"encoding/binary"
	"math/bits"
	"runtime"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/stored"
)

// This file is the layout in plain Go, which every kernel is tested against.
//
// A filter is the solution of a system of linear equations over bits. It is an array
// of groups, and a group is one 32-bit word for each column. A key has a position,
// which selects a group, and a row of 64 bits, which selects bits from that group
// and the next. In each column, the parity of the selected bits is one bit of the
// key's fingerprint. So any other key passes a column with a chance of one half.
//
// The groups are divided into layers. A layer is given more keys than it has room
// for, so that almost no bit stays unused. Each bucket of two groups has a mark, which
// says how many of its first positions are bumped: their keys go on to the next layer.
//
// Measured on the way here, in bits per key for 8 columns: this layout takes 8.07 and
// bumps 4.3% of the keys. Buckets of four groups take 8.11. Rows of 32 bits that start
// at any slot take 8.09 and bump twice as many, and each bump is a mispredicted branch.
const (
	groupSlots  = 32
	bucketSlots = 2 * groupSlots
	wordBytes   = 4
	maxColumns  = 32
	maxLayers   = 4

	// maxListed is the most keys that are stored as a list of their hashes. At the
	// lowest rates, even two groups would be too large for so few.
	maxListed = 16

	mixPosition = 0xbf58476d1ce4e5b9
	mixRow      = 0xd6e8feb86659fd93
	mixPrint    = 0xc2b2ae3d27d4eb4f
)

// A mark is the two bits that are stored for a bucket.
type mark uint8

const (
	bumpNone mark = 0
	bumpAll  mark = 3
)

// bumpedBy is how many of a bucket's first positions each mark bumps.
var bumpedBy = [...]uint8{0, 8, 20, bucketSlots}

var le = binary.LittleEndian

// remix is applied once for each layer that a key reaches. With an odd seed it is a
// bijection. The seed is a multiplier, so that another seed breaks up any pattern of
// raw integers that one seed happens to keep.
func remix(x, seed uint64) uint64 { return bits.ReverseBytes64((x^seed)*seed) * mixPosition }

// unmix is the inverse of remix, given the inverse of the seed.
func unmix(x, seed, undoSeed uint64) uint64 {
	return bits.ReverseBytes64(x*undoPosition)*undoSeed ^ seed
}

var undoPosition = inverse(mixPosition)

// inverse returns the number whose product with odd is 1. Each step of Newton's
// method doubles the correct bits, of which odd itself has three.
func inverse(odd uint64) uint64 {
	x := odd
	for range 5 {
		x *= 2 - odd*x
	}
	return x
}

// positionsIn leaves out a layer's last group, which only holds the far ends of rows.
func positionsIn(groups uint32) uint64 { return uint64(groups-1) * groupSlots }

func positionOf(x, positions uint64) uint64 {
	position, _ := bits.Mul64(x, positions)
	return position
}

// rowOf returns the halves of the row, for the key's own group and for the next.
func rowOf(x uint64) (near, far uint32) { return uint32(x * mixRow), uint32(x * mixRow >> 32) }

// printOf returns the fingerprint, of which a group with c columns has the top c bits.
func printOf(x uint64) uint32 { return uint32(x * mixRow * mixPrint >> 32) }

func markOf(marks []byte, bucket uint64) mark { return mark(marks[bucket/4] >> (bucket % 4 * 2) & 3) }

func markBytes(groups uint64) uint64 { return (groups + 7) / 8 }

// A table is a stored filter whose header has been checked.
type table struct {
	header
	kernel    kernel
	shortcuts shortcuts
	body      []byte // the groups, or the list
	marks     []byte

	// A mapping is released once it is unreachable. Code that reads the body keeps the
	// table alive until it is done, and with it the mapping.
	whole stored.Whole
}

// init makes the table ready, given the bytes that its header came from.
func (t *table) init(data []byte) {
	t.body = data[stored.HeaderBytes : len(data)-stored.ChecksumBytes]
	if t.listed() {
		return
	}
	t.marks = t.body[wordBytes*t.words():]
	t.kernel = bestKernel
	t.prepare()
}

// locate returns the key's last remix and its group. It fails only for marks that
// no Builder writes, which bump a key out of the last layer.
func (t *table) locate(h uint64) (x, group uint64, ok bool) {
	x, first := h, uint64(0)
	for layer := 0; layer < maxLayers && t.groups[layer] >= 2; layer++ {
		x = remix(x, t.seed)
		position := first + positionOf(x, positionsIn(t.groups[layer]))
		if uint8(position%bucketSlots) >= bumpedBy[markOf(t.marks, position/bucketSlots)] {
			return x, position / groupSlots, true
		}
		first += uint64(t.groups[layer]) * groupSlots
	}
	return 0, 0, false
}

func testHashPortable(t *table, h uint64) bool {
	t.mustBeOpen()
	found := t.holds(h)
	runtime.KeepAlive(t) // the body may be a mapping that lasts as long as t
	return found
}

func (t *table) holds(h uint64) bool {
	if t.listed() {
		for list := t.body; len(list) >= 8; list = list[8:] {
			hook.Reach(hook.ReadingBytes)
			if le.Uint64(list) == h {
				return true
			}
		}
		return false
	}
	x, group, ok := t.locate(h)
	if !ok {
		return true
	}
	// The next group may have a column fewer than the key's own, and never more.
	border, size := wordBytes*t.wordsBefore(group+1), wordBytes*t.columnsOf(group+1)
	own, next := t.body[border-size:border], t.body[border:border+size]
	near, far := rowOf(x)
	wrong := uint64(printOf(x)) << (size / wordBytes) >> 32
	hook.Reach(hook.ReadingBytes)
	for at := 0; at+wordBytes <= len(own); at += wordBytes {
		wrong ^= uint64(parity(near&le.Uint32(own[at:])^far&le.Uint32(next[at:]))) << (at / wordBytes & 63)
	}
	return wrong == 0
}

func parity(word uint32) uint32 { return uint32(bits.OnesCount32(word) & 1) }
