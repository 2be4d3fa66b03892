package ribbon

import (
	"iter"
	"math"
)

// Everything here has to round alike on every CPU, or the same keys would give other
// bytes. So there is no logarithm, and each product is converted, which keeps the
// compiler from fusing it with a sum.

// A goal is what a Builder was asked for.
type goal struct {
	rate       float64 // at most
	bitsPerKey float64 // at most, with spareBytes on top
	fill       bool    // whether to take all of those bits, for a lower rate
}

// spareBytes is what a filter may take beyond its bits per key, header and checksum included.
const spareBytes = 256

// goalForRate allows a little less than 1.03*log2(1/rate) + 0.15 bits, since columnsFor
// is up to 0.087 above that logarithm.
func goalForRate(rate float64) goal {
	return goal{rate: rate, bitsPerKey: float64(1.03*columnsFor(rate)) + 0.06}
}

// goalForBits sets a rate that a few thousand keys reach within their bits, and fewer
// with the spare bytes. Two groups of 32 columns would be too much for 17 keys.
func goalForBits(bitsPerKey float64) goal {
	whole, part := math.Modf(min((bitsPerKey-0.05)/1.02, maxColumns-1))
	return goal{rate: rateOf(int(whole), part), bitsPerKey: bitsPerKey, fill: true}
}

// rateOf is the rate if a share of the lookups meet one column more than the others.
func rateOf(columns int, share float64) float64 { return math.Ldexp(1-float64(share/2), -columns) }

// columnsFor is the inverse of rateOf, as the mean number of columns.
func columnsFor(rate float64) float64 {
	fraction, exponent := math.Frexp(rate)
	return float64(2-exponent) - float64(2*fraction)
}

// collisions is the chance that another key has the hash of one in the filter. It counts
// from a millionth of the rate on. Below that nobody could measure it, and it would
// cost a rate of 1/256 a ninth column.
func collisions(keys uint64, rate float64) float64 {
	if chance := math.Ldexp(float64(keys), -64); chance >= math.Ldexp(rate, -20) {
		return chance
	}
	return 0
}

// tableRate is the rate that the columns have to give.
func (g goal) tableRate(keys uint64) float64 {
	if g.fill {
		return g.rate
	}
	return g.rate - collisions(keys, g.rate)
}

// mostColumns is how many columns have to be solved before the layers' sizes are known.
func (g goal) mostColumns(keys uint64) int {
	if g.fill {
		return int(math.Ceil(g.bitsPerKey))
	}
	_, exponent := math.Frexp(g.tableRate(keys))
	return 1 - exponent
}

// marker gives the mark of a bucket. It is asked about them in order, from the first
// on, and may be asked about one several times.
type marker func(bucket uint64) mark

// chooseColumns completes a header that has its keys and groups, and reports whether
// the filter is as small as promised.
func (g goal) chooseColumns(h *header, marks marker) bool {
	groups, budget := h.allGroups(), uint64(g.bitsPerKey*float64(h.keys))/8
	words := wordsFor(h, marks, g.tableRate(h.keys))
	if g.fill {
		words = max(words, (budget-min(budget, markBytes(groups)))/wordBytes)
	}
	columns := min(words/groups, maxColumns-1)
	h.columns, h.wide = uint8(columns), uint32(words-columns*groups)

	for wide, share := range wideShares(h, marks) {
		if wide == uint64(h.wide) {
			h.rate = rateOf(int(columns), share)
			break
		}
	}
	if g.fill {
		h.rate += collisions(h.keys, h.rate)
	} else {
		h.rate = min(h.rate+collisions(h.keys, g.rate), g.rate) // the sum may round up
	}
	return h.size() <= budget+spareBytes
}

// wordsFor returns the fewest words that give the rate.
func wordsFor(h *header, marks marker, rate float64) uint64 {
	fraction, exponent := math.Frexp(rate)
	columns, groups := uint64(-exponent), h.allGroups()
	if fraction > 0.5 {
		for wide, share := range wideShares(h, marks) {
			if 1-float64(share/2) <= fraction {
				return columns*groups + wide
			}
		}
	}
	return (columns + 1) * groups
}

// wideShares yields each number of wide groups, with the share of all hashes that would
// get the further column. A key does if the group after its own is wide.
func wideShares(h *header, marks marker) iter.Seq2[uint64, float64] {
	return func(yield func(uint64, float64) bool) {
		if !yield(0, 0) {
			return
		}
		first, settled := uint64(0), 0.0 // of the earlier layers
		for _, groups := range h.groups {
			if groups == 0 {
				return
			}
			each := (1 - settled) / float64(positionsIn(groups))
			kept, share := uint64(0), settled
			for group := first; group < first+uint64(groups); group++ {
				if share = settled + float64(each*float64(kept)); !yield(group+1, share) {
					return
				}
				bumped := int(bumpedBy[marks(group/2)]) - int(group%2*groupSlots)
				kept += uint64(groupSlots - min(max(bumped, 0), groupSlots))
			}
			first, settled = first+uint64(groups), share
		}
	}
}
