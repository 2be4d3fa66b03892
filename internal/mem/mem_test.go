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
