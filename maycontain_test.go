package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/stored"
)

func TestMayContainSaysMaybeToWhatItCannotRead(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for _, bitsPerKey := range []float64{10, 30} {
			empty := must(NewBuilder(bitsPerKey)).Finish(nil)
			try := func(data []byte) {
				v, err := NewView(data)
				require.Equal(t, err != nil || v.Test(nil), MayContain(data, nil))
				require.Equal(t, err != nil || v.TestHash(1), MayContainHash(data, 1))
			}
			eachDamage(empty, try)
			try(append(empty, make([]byte, blockBytes)...))
			for _, at := range []int{stored.AtKind, stored.AtBlocks, stored.AtBlocks + 7, stored.AtK, stored.AtLines} {
				for value := range 256 {
					try(resealed(empty, 0, func(h []byte) { h[at] = byte(value) }))
				}
			}
			try(resealed(empty[:stored.HeaderBytes+stored.ChecksumBytes], 0, func(h []byte) { h[stored.AtBlocks] = 0 }))
		}
	})
}
