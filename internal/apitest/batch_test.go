package apitest

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRepeatInsideABatchIsFound(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		for _, rate := range []float64{0.01, 1e-9} {
			f := must(ft.sized(1000, rate))
			found := make([]bool, 4)
			require.Equal(t, 2, f.TestAndAddStringBatch([]string{"a", "b", "a", "a"}, found))
			require.Equal(t, []bool{false, false, true, true}, found)
			require.Equal(t, uint64(2), f.Count())
		}
	})
}

func TestShortFoundPanicsBeforeAnyChange(t *testing.T) {
	EachType(t, func(t *testing.T, ft FilterType) {
		f := must(ft.sized(100, 0.01))
		const message = "bloom: found has length 1, and must be as long as the 2 keys"
		found := make([]bool, 1, 8)
		require.PanicsWithValue(t, message, func() { f.TestHashBatch([]uint64{1, 2}, found) })
		require.PanicsWithValue(t, message, func() { f.TestAndAddHashBatch([]uint64{1, 2}, found) })
		require.Panics(t, func() { f.TestAndAddHashBatch([]uint64{1}, nil) })
		require.Zero(t, f.EstimatedFillRatio())
		require.Zero(t, f.TestAndAddBatch(nil, nil))
	})
}
