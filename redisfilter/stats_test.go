package redisfilter

import (
	"fmt"
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func fullOf(p bloom.Params) *bloom.Filter {
	f := localOf(p, nil)
	for i := range f.Words() {
		f.Words()[i] = math.MaxUint64
	}
	return f
}

func TestStatsAreThoseOfALocalFilter(t *testing.T) {
	eachDeployment(t, func(t *testing.T, d deployment) {
		ctx, c := t.Context(), d.connect(t)
		locals := []*bloom.Filter{localOf(small, nil), fullOf(small), localOf(twoParts, keysFrom(0, 500_000))}
		for k := 1; k <= 16; k++ {
			// The middle one is over MaxKeys by a tenth, but not beyond the noise.
			lines, maxKeys := 1+k%2, []uint64{20_000, 18_100, 17_000}[k%3]
			locals = append(locals, localOf(bloom.Params{Blocks: 2000, K: k * lines, Lines: lines, MaxKeys: maxKeys}, keysFrom(0, 20_000)))
		}
		for i, local := range locals {
			f := must(Create(ctx, c, fmt.Sprint(i), local.Params()))
			require.NoError(t, f.Merge(ctx, local))
			want, got := local.Stats(), must(f.Stats(ctx))
			// A local filter judges the rate by its own blocks, of which the fullest few decide.
			require.InDelta(t, want.FalsePositiveRate, got.FalsePositiveRate, want.FalsePositiveRate/2, "%+v", local.Params())
			want.Count, want.FalsePositiveRate = 0, got.FalsePositiveRate
			require.Equal(t, want, got)
		}
	})
}

func TestStatsDownloadsNoBits(t *testing.T) {
	t.Parallel()
	s := startServer(t)
	f := must(Create(t.Context(), s.Client, "f", twoParts))
	before := s.number("total_net_output_bytes")
	must(f.Stats(t.Context()))
	require.Less(t, s.number("total_net_output_bytes")-before, 50_000) // most of it is INFO
}
