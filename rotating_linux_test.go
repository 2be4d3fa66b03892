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
