package bloom

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestCountersAreThoseOfAppendPositions(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		for p := range eachPattern(2) {
			keys, want := randomKeys(p.Seed, 40), make([]byte, p.Blocks*blockBits)
			change := func(hashes []uint64, by byte) {
				for _, h := range hashes {
					for _, i := range p.AppendPositions(nil, h) {
						want[i] += by * byte(oneIf(want[i] != stuck))
					}
				}
			}
			f := must(newCounting(p))
			for _, add := range addForms(f, keys) {
				add()
				change(keys.hashes, 1)
			}
			for _, remove := range []func([]bool) int{askEach(keys.bytes, f.Remove), askEach(keys.strings, f.RemoveString), askEach(keys.hashes, f.RemoveHash)} {
				require.Equal(t, 40, remove(make([]bool, 40)))
				change(keys.hashes, 0xff)
			}
			got := make([]byte, 0, len(want))
			for _, pair := range f.counters {
				got = append(got, pair&stuck, pair>>counterBits)
			}
			require.True(t, bytes.Equal(want, got), "%+v", p)
			require.Equal(t, uint64(3*40), f.Count())
		}
	})
}
