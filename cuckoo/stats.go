package cuckoo

import (
	"fmt"
	"log/slog"
	"math"

	"github.com/bloom/bloom"
)

// Count returns the number of adds that went in, less the removes that returned true.
func (f *Filter) Count() uint64 {
	if f.current == nil {
		return 0
	}
	t := f.table()
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.count()
}

// Stats returns the filter's state, in constant time.
//
// Bytes includes what repeated keys take. EstimatedCount is the distinct keys, so what Count has beyond it are
// repeats. FillRatio is the share of slots in use, about 0.91 when a large filter has MaxKeys.
// Overfull is true as soon as there are certainly more distinct keys than MaxKeys: [ErrFull] is then near.
func (f *Filter) Stats() bloom.Stats {
	if f.current == nil {
		return bloom.Stats{}
	}
	t := f.table()
	t.mu.Lock()
	defer t.mu.Unlock()
	// The rate is the share of all IDs that are in use, and k random keys use 1 - e^(-k/ids) of them.
	ids := float64(t.windows) * float64(uint64(1)<<t.printBits-1)
	rate := float64(t.distinct()) / ids
	return bloom.Stats{
		Bytes:             t.bytes() + pointerBytes*uint64(t.pages()) + t.repeats.bytes,
		MaxKeys:           t.maxKeys,
		Count:             t.count(),
		EstimatedCount:    min(t.count(), uint64(math.Round(-ids*math.Log1p(-rate)))),
		FillRatio:         float64(t.entries) / float64(t.slots()),
		FalsePositiveRate: rate,
		Overfull:          t.distinct() > t.maxKeys,
	}
}

// String describes the filter on one line, without reading its slots.
func (f Filter) String() string {
	if f.current == nil {
		return "cuckoo.Filter(zero)"
	}
	s := f.Stats()
	return fmt.Sprintf("cuckoo.Filter(%d bytes, %d-bit fingerprints, MaxKeys %d, Count %d)", s.Bytes, f.table().printBits, s.MaxKeys, s.Count)
}

// LogValue is String, so that a log never gets the slots.
func (f Filter) LogValue() slog.Value { return slog.StringValue(f.String()) }
