package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestHashIsXXH3(t *testing.T) {
	// From the reference implementation.
	require.Equal(t, uint64(0x2d06800538d394c2), Hash(nil))
	require.Equal(t, uint64(0x78af5f94892f3950), HashString("abc"))
}
