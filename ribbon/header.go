package ribbon

import (
	"math"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/stored"
)

// Offsets in the stored header, which docs/format.md specifies.
const (
	atKeys    = 8
	atSeed    = 16
	atRate    = 24
	atGroups  = 32
	atWide    = 48
	atColumns = 52
)

const frameBytes = stored.HeaderBytes + stored.ChecksumBytes

// A header has its fields at their stored offsets, so that the same assembly reads
// this copy and the stored bytes.
type header struct {
	_       uint64
	keys    uint64
	seed    uint64
	rate    float64
	groups  [maxLayers]uint32 // in each layer
	wide    uint32            // so many of the first groups have one column more
	columns uint8
}

func (h *header) listed() bool { return h.keys <= maxListed }

func (h *header) allGroups() uint64 {
	return uint64(h.groups[0]) + uint64(h.groups[1]) + uint64(h.groups[2]) + uint64(h.groups[3])
}

func (h *header) columnsOf(group uint64) uint64 {
	return uint64(h.columns) + (group-uint64(h.wide))>>63
}

func (h *header) wordsBefore(group uint64) uint64 {
	return group*uint64(h.columns) + min(group, uint64(h.wide))
}

func (h *header) words() uint64 { return h.wordsBefore(h.allGroups()) }

// size is the length of the stored filter.
func (h *header) size() uint64 {
	if h.listed() {
		return frameBytes + 8*h.keys
	}
	return frameBytes + wordBytes*h.words() + markBytes(h.allGroups())
}

func (h *header) put(head []byte) {
	clear(head[:stored.HeaderBytes])
	le.PutUint64(head[atKeys:], h.keys)
	le.PutUint64(head[atSeed:], h.seed)
	le.PutUint64(head[atRate:], math.Float64bits(h.rate))
	for layer, groups := range h.groups {
		le.PutUint32(head[atGroups+4*layer:], groups)
	}
	le.PutUint32(head[atWide:], h.wide)
	head[atColumns] = h.columns
	stored.Seal(head, stored.KindRibbon)
}

// putGroups stores groups from first on that were solved with so many columns, and returns
// their length. It leaves out the first columns of each, as far as it has more than it needs.
func (h *header) putGroups(to []byte, first uint64, words []uint32, columns int) (n int) {
	for group := first; len(words) > 0; group, words = group+1, words[columns:] {
		for _, word := range words[columns-int(h.columnsOf(group)) : columns] {
			le.PutUint32(to[n:], word)
			n += wordBytes
		}
	}
	return n
}

func (h *header) get(head []byte) {
	h.keys, h.seed = le.Uint64(head[atKeys:]), le.Uint64(head[atSeed:])
	h.rate = math.Float64frombits(le.Uint64(head[atRate:]))
	for layer := range h.groups {
		h.groups[layer] = le.Uint32(head[atGroups+4*layer:])
	}
	h.wide, h.columns = le.Uint32(head[atWide:]), head[atColumns]
}

// rateOne is the bits of the float64 1. Those of a negative number or a NaN are higher.
const rateOne = 0x3ff << 52

// flaw returns the rule that the header breaks, if any, without allocating.
func (h *header) flaw() string {
	switch {
	case math.Float64bits(h.rate) > rateOne:
		return "the rate is not between 0 and 1"
	case h.listed():
		return ""
	case h.groups[0] < 2:
		return "the first layer has fewer than 2 groups"
	case h.columns >= maxColumns:
		return "there are more than 31 columns"
	case uint64(h.wide) > h.allGroups():
		return "there are more wide groups than groups"
	}
	return ""
}

// read checks all of data but the checksum of its content.
func (h *header) read(data []byte) error {
	if err := stored.CheckFrame(data, stored.KindRibbon); err != nil {
		return err
	}
	h.get(data)
	if flaw := h.flaw(); flaw != "" {
		return errs.Corrupt("the header describes no filter: %s (rate %v, groups %v, %d of them wide, %d columns)",
			flaw, h.rate, h.groups, h.wide, h.columns)
	}
	return stored.CheckLength(uint64(len(data)), h.size())
}
