package apitest

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
)

func TestInvalidParamsNeverPanic(t *testing.T) {
	for p, want := range map[bloom.Params]error{
		{}:                                      bloom.ErrInvalidParams,
		{Blocks: 1}:                             bloom.ErrInvalidParams,
		{Blocks: 1, K: -1}:                      bloom.ErrInvalidParams,
		{Blocks: 1, K: 17}:                      bloom.ErrInvalidParams,
		{Blocks: 1, K: 7, Lines: 2}:             bloom.ErrInvalidParams,
		{Blocks: 1, K: 9, Lines: 9}:             bloom.ErrInvalidParams,
		{Blocks: 1, K: 8, Lines: -1}:            bloom.ErrInvalidParams,
		{Blocks: kernel.MaxBlocks + 1, K: 8}:    bloom.ErrTooLarge,
		{Blocks: math.MaxUint64, K: 8}:          bloom.ErrTooLarge,
		{Blocks: 1, K: math.MaxInt32, Lines: 1}: bloom.ErrInvalidParams,
	} {
		require.ErrorIs(t, p.Validate(), want, "%+v", p)
		require.InDelta(t, 1, p.FalsePositiveRate(10), 0)
		require.Equal(t, []uint64{7}, p.AppendPositions([]uint64{7}, 1))
		require.GreaterOrEqual(t, p.Bytes(), p.Blocks)
		for _, ft := range FilterTypes {
			_, err := ft.withParams(p)
			require.ErrorIs(t, err, want)
		}
	}
}

func TestModelRateRisesFromZeroToOne(t *testing.T) {
	for _, p := range append(Families, bloom.Params{Blocks: 1, K: 128, Lines: 8}, bloom.Params{Blocks: 2, K: 3}, bloom.Params{Blocks: kernel.MaxBlocks, K: 4}) {
		require.Zero(t, p.FalsePositiveRate(0))
		previous := 0.0
		for n := uint64(1); n != 0; n <<= 1 {
			rate := p.FalsePositiveRate(n)
			require.True(t, rate > previous || rate > 1-1e-9, "%+v, %d keys: %g after %g", p, n, rate, previous)
			previous = rate
		}
		require.InDelta(t, 1, previous, 0)
	}
}
