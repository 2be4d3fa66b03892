package kernel

import (
	"math/bits"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
)

func TestPowerOfTwoShiftIsTheMultiply(t *testing.T) {
	for log := range 33 {
		l := LayoutOf(stored.Shape{Blocks: 1 << log, K: 1, Lines: 1}, 0)
		for _, x := range append(randomWords(100), 0, 1<<64-1) {
			multiplied, _ := bits.Mul64(x, l.Blocks)
			require.Equal(t, multiplied, x>>l.shift())
			require.Equal(t, multiplied, l.BlockOf(x))
		}
	}
}

func randomWords(n int) (words []uint64) {
	for r := rand.New(rand.NewPCG(4, 4)); len(words) < n; {
		words = append(words, r.Uint64())
	}
	return words
}
