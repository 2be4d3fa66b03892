package redisfilter

import (
	"context"
	"math"

	"github.com/redis/go-redis/v9"

	"github.com/bloom/bloom"
)

// Stats has the servers count the bits that are set, one part at a time, and downloads
// none. Count is 0, as Redis keeps none. The rest is what a local filter of the same bits
// reports, but that FalsePositiveRate is the expected one for EstimatedCount keys.
func (f *Filter) Stats(ctx context.Context) (bloom.Stats, error) {
	var ones uint64
	for part := range f.parts() {
		count := redis.NewIntCmd(ctx, f.query("bitcount", f.partKey(part), headerBytes, f.partBytes(part)-1)...)
		if err := f.readOwn(ctx, part, count); err != nil {
			return bloom.Stats{}, err
		}
		ones += uint64(count.Val())
	}
	p := f.params
	s := bloom.Stats{Bytes: p.Bytes(), MaxKeys: p.MaxKeys, FillRatio: float64(ones) / float64(8*p.Bytes())}
	s.EstimatedCount = keysForFill(p, s.FillRatio)
	s.FalsePositiveRate = p.FalsePositiveRate(s.EstimatedCount)
	limit := float64(p.MaxKeys)
	s.Overfull = limit > 0 && float64(s.EstimatedCount) > 1.1*limit+1.5*math.Sqrt(limit)
	return s, nil
}

// keysForFill returns the number of keys that sets a share of the bits on average.
// Package bloom does not export this, so a test holds the two together.
func keysForFill(p bloom.Params, fill float64) uint64 {
	if fill == 1 {
		return math.MaxUint64
	}
	// Each bit of a line past the eighth shares a word with another, and is that very bit once in 64.
	k := p.K / p.Lines
	distinct := float64(k) - float64(max(0, k-8))/64
	return uint64(math.Round(math.Log1p(-fill) / math.Log1p(-distinct/float64(8*p.Bytes())) / float64(p.Lines)))
}
