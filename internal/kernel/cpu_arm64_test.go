//go:build !purego

package kernel_test

import (
	"testing"

	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestACPUWithoutAtomicsOrCRCSetsTheSameBits(t *testing.T) {
	kernel.AsOnARMv8(t)
	apitest.EachConcurrentType(t, func(t *testing.T, ft apitest.FilterType) {
		for _, p := range apitest.Families {
			checkAgainstModel(t, ft, p, testkit.RandomKeys(p.Seed, 60))
		}
	})
	t.Run("MayContain", TestMayContainReadsEveryShape)
}
