package mem

import (
	"math"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

func TestLinesAreAlignedAndZero(t *testing.T) {
	for _, n := range []uint64{1, 2, 3, 7, 9, 100, 513, large/CacheLineBytes + 1} {
		p, err := CacheLines(n)
		require.NoError(t, err)
		require.Zero(t, uintptr(p)%CacheLineBytes)
		require.Equal(t, make([]byte, n*CacheLineBytes), unsafe.Slice((*byte)(p), n*CacheLineBytes))
	}
}

func TestImpossibleSizesAreErrors(t *testing.T) {
	_, err := CacheLines(1 << 54)
	require.Error(t, err)
	require.ErrorContains(t, Check(math.MaxUint64), "address space")
	require.ErrorContains(t, CheckGrowth(1, math.MaxUint64), "address space")
}

func TestRoundedCoversTheAllocator(t *testing.T) {
	for size := uint64(CacheLineBytes); size < 80<<10; size += CacheLineBytes {
		taken := uint64(cap(slices.Grow([]byte(nil), int(size)))) // append rounds up as the allocator does
		require.GreaterOrEqual(t, Rounded(size), taken)
		require.LessOrEqual(t, Rounded(size), size+size/4)
	}
}

func TestBufferAppendsWritesOfAnySize(t *testing.T) {
	buffer, want := Buffer("start"), []byte("start")
	for _, size := range []int{0, 1, passBytes - 1, passBytes, 3*passBytes + 1, 7} {
		p := make([]byte, size)
		for i := range p {
			p[i] = byte((size + i) % 251)
		}
		n, err := buffer.Write(p)
		require.NoError(t, err)
		require.Equal(t, size, n)
		want = append(want, p...)
		require.True(t, slices.Equal(want, buffer), "after %d bytes", size)
	}
}
