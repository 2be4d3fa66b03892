package kernel_test

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

func TestMayContainSaysMaybeToWhatItCannotRead(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		for _, bitsPerKey := range []float64{10, 30} {
			empty := must(bloom.NewBuilder(bitsPerKey)).Finish(nil)
			try := func(data []byte) {
				v, err := bloom.NewView(data)
				require.Equal(t, err != nil || v.Test(nil), bloom.MayContain(data, nil))
				require.Equal(t, err != nil || v.TestHash(1), bloom.MayContainHash(data, 1))
			}
			testkit.EachDamage(empty, try)
			for _, extra := range []int{1, kernel.BlockBytes - 1, kernel.BlockBytes} {
				try(slices.Concat(empty, make([]byte, extra)))
			}
			// Read as a count of blocks, a length that is not whole looks like this to the assembly.
			try(testkit.Resealed(slices.Concat(empty, []byte{0}), 0, func(h []byte) { h[stored.AtBlocks+7] = 4 }))
			for _, at := range []int{stored.AtKind, stored.AtBlocks, stored.AtBlocks + 7, stored.AtK, stored.AtLines} {
				for value := range 256 {
					try(testkit.Resealed(empty, 0, func(h []byte) { h[at] = byte(value) }))
				}
			}
			try(testkit.Resealed(empty[:stored.HeaderBytes+stored.ChecksumBytes], 0, func(h []byte) { h[stored.AtBlocks] = 0 }))
		}
	})
}

func TestMayContainReadsEveryShape(t *testing.T) {
	keys := testkit.RandomKeys(27, 100)
	testkit.EachKernel(t, func(t *testing.T) {
		for p := range apitest.EachPattern(4) {
			f := must(bloom.NewWithParams(p))
			apitest.Crowd(f, p)
			f.AddHashBatch(keys.Hashes[:20])
			data := testkit.Shifted(must(f.MarshalBinary()), p.K%9)
			want, hits := testkit.AnswersOf(keys.Hashes, f.TestHash)
			testkit.RequireAnswers(t, want, hits, testkit.AskEach(keys.Bytes, func(key []byte) bool { return bloom.MayContain(data, key) }), "MayContain")
			testkit.RequireAnswers(t, want, hits, testkit.AskEach(keys.Hashes, func(h uint64) bool { return bloom.MayContainHash(data, h) }), "MayContainHash")
		}
	})
}
