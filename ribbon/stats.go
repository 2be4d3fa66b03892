package ribbon

import (
	"math/bits"

	"github.com/bloom/bloom"
)

// Stats returns the figures of the filter, for logs and metrics. A ribbon filter is always
// exactly full, so MaxKeys, Count and EstimatedCount are all Len, and Overfull is false.
// Bytes leaves out the 72 of the header and the checksum. FillRatio is near a half, and
// takes a pass over all of the filter. A zero View gives zero Stats.
func (v *View) Stats() bloom.Stats {
	t := v.openOrZero()
	keys, body := t.keys, t.body
	s := bloom.Stats{Bytes: uint64(len(body)), MaxKeys: keys, Count: keys, EstimatedCount: keys, FalsePositiveRate: t.rate}
	if len(body) > 0 {
		defer t.whole.File().BeginPass().End()
		s.FillRatio = float64(onesIn(body)) / (8 * float64(len(body)))
	}
	return s
}

func onesIn(b []byte) (ones uint64) {
	for ; len(b) >= 8; b = b[8:] {
		ones += uint64(bits.OnesCount64(le.Uint64(b)))
	}
	for _, rest := range b {
		ones += uint64(bits.OnesCount8(rest))
	}
	return ones
}
