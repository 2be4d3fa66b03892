package model

import (
	"testing"

	"github.com/stretchr/testify/require"
)

// Keeps the table of shapes true to the model.
func TestShapeIsTheSmallestForItsRate(t *testing.T) {
	size := func(k int, rate float64) float64 {
		p := Shape{Blocks: 1 << 24, K: k, Lines: 1}
		return float64(p.Blocks*blockBits) / float64(Capacity(p, rate))
	}
	for _, s := range shapes {
		require.InEpsilon(t, size(s.k, s.rate), s.bits, 1e-4, "%+v", s)
	}
	for rate := 0.6; rate >= 1e-4; rate *= 0.85 {
		chosen := ShapeForRate(rate).K
		for k := 1; k <= maxBitsPerLine; k++ {
			allowed := 1.0005
			if chosen == 8 {
				allowed = 1.0205
			}
			require.Less(t, size(chosen, rate), allowed*size(k, rate), "rate %g, K %d", rate, k)
		}
	}
}
