package redisfilter

import (
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func FuzzDescription(f *testing.F) {
	f.Add(description{"ABCDEFGH", manyParts}.header())
	f.Add(description{"22222222", bloom.Params{Blocks: 1 << 32, K: 128, Lines: 8, Seed: 1<<64 - 1, MaxKeys: 1<<64 - 1}}.header())
	f.Add(description{"SHORT", small}.header())
	f.Add(description{"\x00\x00\x00\x00\x00\x00\x00\x00", small}.header())
	f.Add("ABCDEFGH bloom/2")
	f.Fuzz(func(t *testing.T, text string) {
		d, err := parseDescription(text, "key")
		if err != nil {
			require.True(t, errors.Is(err, bloom.ErrCorrupt) || errors.Is(err, bloom.ErrVersion), "%v", err)
			return
		}
		require.Len(t, text, headerBytes)
		require.Equal(t, text[:idBytes], d.id)
		require.False(t, isStub(d.id))
		require.Equal(t, d.params.Bytes(), (d.parts()-1)*partBlocks*blockBytes+d.partBytes(d.parts()-1)-headerBytes)
	})
}
