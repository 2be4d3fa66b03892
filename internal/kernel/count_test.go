package kernel_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

func TestCountersAreThoseOfAppendPositions(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		for p := range apitest.EachPattern(2) {
			keys, want := testkit.RandomKeys(p.Seed, 40), make([]byte, p.Blocks*kernel.BlockBits)
			change := func(hashes []uint64, by byte) {
				for _, h := range hashes {
					for _, i := range p.AppendPositions(nil, h) {
						want[i] += by * byte(kernel.OneIf(want[i] != kernel.Stuck))
					}
				}
			}
			f := apitest.CountingWith(p)
			for _, add := range testkit.AddForms(f, keys) {
				add()
				change(keys.Hashes, 1)
			}
			for _, remove := range []func([]bool) int{testkit.AskEach(keys.Bytes, f.Remove), testkit.AskEach(keys.Strings, f.RemoveString), testkit.AskEach(keys.Hashes, f.RemoveHash)} {
				require.Equal(t, 40, remove(make([]bool, 40)))
				change(keys.Hashes, 0xff)
			}
			got := make([]byte, 0, len(want))
			for _, pair := range apitest.BodyOf(f) {
				got = append(got, pair&kernel.Stuck, pair>>kernel.CounterBits)
			}
			require.True(t, bytes.Equal(want, got), "%+v", p)
			require.Equal(t, uint64(3*40), f.Count())
		}
	})
}
