package bloom

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestScansAgreeToTheLastBit(t *testing.T) {
	for k := 1; k <= maxBitsPerLine; k++ {
		p := Params{Blocks: 2*spanBlocks + 3, K: k}
		var all []Stats
		eachKernelQuietly(func() {
			f := must(NewWithParams(p))
			f.AddHashBatch(randomHashes(3, 20_000))
			all = append(all, f.Stats())
		})
		require.Len(t, slices.Compact(all), 1, "K %d", k)
	}
}
