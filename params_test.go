package bloom

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestInvalidParamsNeverPanic(t *testing.T) {
	for p, want := range map[Params]error{
		{}:                                      ErrInvalidParams,
		{Blocks: 1}:                             ErrInvalidParams,
		{Blocks: 1, K: -1}:                      ErrInvalidParams,
		{Blocks: 1, K: 17}:                      ErrInvalidParams,
		{Blocks: 1, K: 7, Lines: 2}:             ErrInvalidParams,
		{Blocks: 1, K: 9, Lines: 9}:             ErrInvalidParams,
		{Blocks: 1, K: 8, Lines: -1}:            ErrInvalidParams,
		{Blocks: maxBlocks + 1, K: 8}:           ErrTooLarge,
		{Blocks: math.MaxUint64, K: 8}:          ErrTooLarge,
		{Blocks: 1, K: math.MaxInt32, Lines: 1}: ErrInvalidParams,
	} {
		require.ErrorIs(t, p.Validate(), want, "%+v", p)
		require.InDelta(t, 1, p.FalsePositiveRate(10), 0)
		require.Equal(t, []uint64{7}, p.AppendPositions([]uint64{7}, 1))
		require.GreaterOrEqual(t, p.Bytes(), p.Blocks)
		for _, ft := range filterTypes {
			_, err := ft.withParams(p)
			require.ErrorIs(t, err, want)
		}
	}
}

func TestModelRateRisesFromZeroToOne(t *testing.T) {
	for _, p := range append(families, Params{Blocks: 1, K: 128, Lines: 8}, Params{Blocks: 2, K: 3}, Params{Blocks: maxBlocks, K: 4}) {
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
