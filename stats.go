package bloom

import (
	"fmt"
	"math"
)

// Stats is the state of a filter at one moment, for logs and metrics.
type Stats struct {
	// Bytes is the memory that the filter's bits or counters take.
	Bytes uint64 `json:"bytes"`
	// MaxKeys is the number of distinct keys at which the rate that was asked
	// for is reached, or 0 if that is unknown.
	MaxKeys uint64 `json:"max_keys"`
	// Count is the number of adds.
	Count uint64 `json:"count"`
	// EstimatedCount is the number of distinct keys, judged by the bits. It is
	// [math.MaxUint64] if every bit is set.
	EstimatedCount uint64 `json:"estimated_count"`
	// FillRatio is the share of bits that are set.
	FillRatio float64 `json:"fill_ratio"`
	// FalsePositiveRate is the present rate, judged by the bits.
	FalsePositiveRate float64 `json:"false_positive_rate"`
	// Overfull is true if the filter holds clearly more distinct keys than
	// MaxKeys: over a tenth more, beyond the noise of the estimate.
	Overfull bool `json:"overfull"`
}

// String returns the figures on one line.
func (s Stats) String() string {
	keys := fmt.Sprintf("about %d", s.EstimatedCount)
	if s.EstimatedCount == math.MaxUint64 {
		keys = "uncountably many"
	}
	if s.MaxKeys != 0 {
		keys += fmt.Sprintf(" of %d", s.MaxKeys)
	}
	text := fmt.Sprintf("%d bytes, %d adds, %s keys, %.1f%% of bits set, false-positive rate %.3g",
		s.Bytes, s.Count, keys, 100*s.FillRatio, s.FalsePositiveRate)
	if s.Overfull {
		text += ", overfull"
	}
	return text
}
