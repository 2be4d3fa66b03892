package ribbon

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

// A kernel that hashes a key itself must agree with Hash, and read no byte outside the key.
func TestKernelsHashEveryLength(t *testing.T) {
	text := make([]byte, 300)
	noise(1)(text)
	var hashes []uint64
	for n := range text {
		hashes = append(hashes, bloom.Hash(text[:n]))
	}
	filter := forRate(1e-9, hashes)
	eachKernel(t, func(t *testing.T) {
		v := must(NewView(filter))
		for n := range text {
			for _, key := range guardedCopies(text[:n]) {
				require.True(t, v.Test(key) && v.TestString(string(key)), "length %d", n)
				require.Equal(t, 2, v.TestBatch([][]byte{key, text[:n/2]}, make([]bool, 2)), "length %d", n)
			}
			require.False(t, v.Test(text[1:][:min(n+1, len(text)-1)]), "length %d", n+1)
		}
	})
}
