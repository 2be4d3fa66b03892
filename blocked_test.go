package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
)

func TestPowerOfTwoShiftIsTheMultiply(t *testing.T) {
	for log := range 33 {
		masked := layoutOf(stored.Shape{Blocks: 1 << log, K: 1, Lines: 1}, 0)
		multiplied := masked
		multiplied.shift = 0
		require.NotZero(t, masked.shift)
		for _, x := range append(randomHashes(4, 100), 0, 1<<64-1) {
			require.Equal(t, multiplied.blockOf(x), masked.blockOf(x))
		}
	}
}
