package bloom

import (
	"slices"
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
			for _, extra := range []int{1, blockBytes - 1, blockBytes} {
				try(slices.Concat(empty, make([]byte, extra)))
			}
			// Read as a count of blocks, a length that is not whole looks like this to the assembly.
			try(resealed(slices.Concat(empty, []byte{0}), 0, func(h []byte) { h[stored.AtBlocks+7] = 4 }))
			for _, at := range []int{stored.AtKind, stored.AtBlocks, stored.AtBlocks + 7, stored.AtK, stored.AtLines} {
				for value := range 256 {
					try(resealed(empty, 0, func(h []byte) { h[at] = byte(value) }))
				}
			}
			try(resealed(empty[:stored.HeaderBytes+stored.ChecksumBytes], 0, func(h []byte) { h[stored.AtBlocks] = 0 }))
		}
	})
}

func TestMayContainReadsEveryShape(t *testing.T) {
	keys := randomKeys(27, 100)
	eachKernel(t, func(t *testing.T) {
		for p := range eachPattern(4) {
			f := must(NewWithParams(p))
			crowd(f, p)
			f.AddHashBatch(keys.hashes[:20])
			data := shifted(must(f.MarshalBinary()), p.K%9)
			want, hits := answersOf(keys.hashes, f.TestHash)
			requireAnswers(t, want, hits, askEach(keys.bytes, func(key []byte) bool { return MayContain(data, key) }), "MayContain")
			requireAnswers(t, want, hits, askEach(keys.hashes, func(h uint64) bool { return MayContainHash(data, h) }), "MayContainHash")
		}
	})
}
