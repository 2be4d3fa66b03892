package model

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestGuidedSizesAreThoseOfThePlainSearch(t *testing.T) {
	cases := 10_000
	if testing.Short() {
		cases = 100
	}
	if os.Getenv("BLOOM_LONG") != "" {
		cases = 2_000_000
	}
	r := rand.New(rand.NewPCG(1, 2))
	for i := range cases {
		n, exact := uint64(math.Exp2(42*r.Float64()*r.Float64())), i%2 == 0
		rate := []float64{
			math.Exp2(-64 * r.Float64()), math.Exp2(-14 * r.Float64()), 1 - math.Exp2(-50*r.Float64()),
			HashFloor(n) * (1 + math.Exp2(-30*r.Float64())),
		}[i/2%4]
		if rate <= HashFloor(n) || rate >= 1 {
			continue
		}
		s := ShapeForRate(rate)
		blocks, keys := Size(s, n, rate, exact)
		s.Blocks = fewestBlocks(s, n, exact, func(blocks uint64) bool { return Rate(Shape{Blocks: blocks, K: s.K, Lines: s.Lines}, n) <= rate })
		require.Equal(t, s.Blocks, blocks, "%d keys at %v", n, rate)
		if blocks != 0 {
			require.Equal(t, mostKeys(s, n, func(n uint64) bool { return Rate(s, n) > rate }), keys, "%d keys at %v", n, rate)
		}
	}
}

func TestClosedFormIsWellWithinTheMargin(t *testing.T) {
	for k := 1; k <= blockWords; k++ {
		for _, blocks := range []uint64{1, 2, 3, 100, 1 << 32} {
			for load := 20.0; load < 30_000; load *= 1.3 {
				s, n := Shape{Blocks: blocks, K: k, Lines: 1}, uint64(load*float64(blocks))
				require.InEpsilon(t, Rate(s, n), closedRate(s, n), (clearly-1)/10, "%+v, %d keys", s, n)
			}
		}
	}
}
