package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestRotateForgetsWithNoMemoryToSpare(t *testing.T) {
	underEachLimit(t, func(t *testing.T, leave leaveFunc) {
		f := must(NewRotating(50e6, 0.01, 2, WithExactSize()))
		leave(16 * mib)
		for round := range uint64(3) {
			f.AddHash(round)
			f.Rotate()
			require.True(t, f.TestHash(round))
			_, done := f.records() // as a WriteTo that is held up
			f.Rotate()
			done()
			require.False(t, f.TestHash(round))
		}
	})
}

func TestRotateBesideWriteToStaysWithinTheContainer(t *testing.T) {
	inChild(t, func() {
		pretendContainer(t, 36*mib)
		f := must(NewRotating(10e6, 0.01, 2)) // 16 MiB each
		oldest := f.parts()[1]
		_, done := f.records() // as a WriteTo that is held up
		defer done()
		f.Rotate()
		require.Same(t, oldest, f.newest())
	}, "BLOOM_ROOT="+t.TempDir())
}
