package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestScalableStaysWithinTheContainer(t *testing.T) {
	inChild(t, func() {
		pretendContainer(t, 36*mib)
		f := must(NewScalable(500_000, 0.01))
		for nextStage(f.parts(), f.rate) != nil {
			f.publish(append(stack{nextStage(f.parts(), f.rate)}, f.parts()...))
		}
		require.Equal(t, uint64(31*mib), f.parts().bytes())
	}, "BLOOM_ROOT="+t.TempDir())
}
