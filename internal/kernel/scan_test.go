package kernel_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestScansAgreeToTheLastBit(t *testing.T) {
	for k := 1; k <= kernel.MaxBitsPerLine; k++ {
		p := bloom.Params{Blocks: 2*kernel.SpanBlocks + 3, K: k}
		var all []bloom.Stats
		testkit.EachKernelQuietly(func() {
			f := must(bloom.NewWithParams(p))
			f.AddHashBatch(testkit.RandomHashes(3, 20_000))
			all = append(all, f.Stats())
		})
		require.Len(t, slices.Compact(all), 1, "K %d", k)
	}
}
