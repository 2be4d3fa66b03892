package ribbon

import (
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"
)

// guardedBytes is a multiple of every page size.
const guardedBytes = 64 << 10

var afterGuard, beforeGuard = guarded(), guarded()

// guardedCopies returns data right after an unreadable page, and right before one.
// The next call overwrites them.
func guardedCopies(data []byte) [][]byte {
	if len(data) > guardedBytes {
		return [][]byte{data}
	}
	copies := [][]byte{afterGuard[:len(data)], beforeGuard[guardedBytes-len(data):]}
	for _, to := range copies {
		copy(to, data)
	}
	return copies
}

func TestKernelsStayInsideTheFilter(t *testing.T) {
	hashes := randomHashes(1, scaled(40, 1000))
	filters := strangeFilters()
	for n := range scaled(20, 100) {
		filters = append(filters, forBits(1, hashes[:n]), forBits(9, hashes[:n]), forBits(32, hashes[:n]))
	}
	eachKernel(t, func(t *testing.T) {
		for _, filter := range filters {
			for _, filter := range guardedCopies(filter) {
				requireAnswers(t, filter, hashes)
			}
		}
		filter := forBits(10, hashes[:30])
		for size := range filter {
			for _, cut := range guardedCopies(filter[:size]) {
				require.True(t, alwaysMaybe(cut))
			}
		}
	})
}

// atEnd returns the last n values that fit memory.
func atEnd[T uint64 | bool](memory []byte, n int) []T {
	var value T
	return unsafe.Slice((*T)(unsafe.Pointer(&memory[len(memory)-n*int(unsafe.Sizeof(value))])), n)
}

func TestKernelsStayInsideABatch(t *testing.T) {
	present := randomHashes(2, 2*chunkKeys+20)
	eachKernel(t, func(t *testing.T) {
		for _, rate := range []float64{0.01, 1e-6} {
			v := must(NewView(forRate(rate, present)))
			for n := 1; n <= len(present); n += 1 + n/scaled(10, 1000) {
				hashes, found := atEnd[uint64](beforeGuard, n), atEnd[bool](afterGuard, n)
				copy(hashes, present)
				require.Equal(t, n, v.TestHashBatch(hashes, found))
			}
		}
	})
}
