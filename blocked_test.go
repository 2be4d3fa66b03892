package bloom

import (
	"math/bits"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
)

func TestPowerOfTwoShiftIsTheMultiply(t *testing.T) {
	for log := range 33 {
		l := layoutOf(stored.Shape{Blocks: 1 << log, K: 1, Lines: 1}, 0)
		for _, x := range append(randomHashes(4, 100), 0, 1<<64-1) {
			multiplied, _ := bits.Mul64(x, l.blocks)
			require.Equal(t, multiplied, x>>l.shift())
			require.Equal(t, multiplied, l.blockOf(x))
		}
	}
}
