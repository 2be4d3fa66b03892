//go:build unix

package classic

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

// fenced returns a function that puts its bytes right after an unreadable page, and right before one.
func fenced(t *testing.T) func([]byte) [2][]byte {
	inside := testkit.Guarded(t, 1000)
	return func(b []byte) [2][]byte {
		first, last := inside[:len(b)], inside[len(inside)-len(b):]
		copy(first, b)
		copy(last, b)
		return [2][]byte{first, last}
	}
}

func TestNoByteBesideAKeyIsRead(t *testing.T) {
	fence := fenced(t)
	for _, key := range sampleKeys(70) {
		for _, placed := range fence(key) {
			require.Equal(t, digestOf(key), digestOf(placed))
		}
	}
}

func TestNoByteBesideAFilterIsRead(t *testing.T) {
	fence, r, keys := fenced(t), rand.New(rand.NewPCG(6, 6)), sampleKeys(100)
	for _, m := range []uint64{1, 63, 64, 65, 200} {
		for _, length := range []uint64{0, m / 2, m} {
			f := randomModel(r, m, 8, length)
			data := f.bytes(binary.BigEndian)
			for _, placed := range fence(data) {
				v := must(NewView(placed))
				require.Equal(t, must(NewView(data)).Stats(), v.Stats())
				for _, key := range keys {
					require.Equal(t, f.test(key), v.Test(key))
				}
			}
			for size := range data {
				for _, cut := range fence(data[:size]) {
					require.True(t, MayContain(cut, nil))
				}
			}
		}
	}
}
