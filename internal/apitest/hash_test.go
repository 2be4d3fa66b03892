package apitest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestHashIsXXH3(t *testing.T) {
	// From the reference implementation.
	require.Equal(t, uint64(0x2d06800538d394c2), bloom.Hash(nil))
	require.Equal(t, uint64(0x78af5f94892f3950), bloom.HashString("abc"))
}
