package classic

import (
	"math"
	"math/bits"

	"github.com/bloom/bloom"
)

// Stats reads every bit, and returns what they tell. The format records neither the adds
// nor the keys that the filter was sized for, so Count and MaxKeys are 0, and Overfull is
// false. EstimatedCount is the old library's ApproximatedSize, without its limit of 32 bits.
func (v *View) Stats() bloom.Stats {
	f := v.filter
	f.mustBeOpen()
	defer f.whole.File().BeginPass().End()
	set := f.countSet()
	fill := float64(set) / float64(f.m)
	s := bloom.Stats{
		Bytes:             uint64(len(f.whole.Data) - headerBytes),
		EstimatedCount:    math.MaxUint64,
		FillRatio:         fill,
		FalsePositiveRate: math.Pow(fill, float64(f.k)),
	}
	if set < f.m {
		s.EstimatedCount = uint64(math.Round(-float64(f.m) / float64(f.k) * math.Log1p(-fill)))
	}
	return s
}

// countSet counts among the bits that a key can ask.
func (f *filter) countSet() (set uint64) {
	asked := min(f.m, f.length)
	for words := f.whole.Data[headerBytes:][:asked/64*8]; len(words) >= 8; words = words[8:] {
		set += uint64(bits.OnesCount64(le.Uint64(words)))
	}
	for i := asked &^ 63; i < asked; i++ {
		set += f.bit(i) & 1
	}
	return set
}
