// Package mem allocates large, aligned arrays on the Go heap without risking the process.
package mem

import (
	"fmt"
	"math"
	"unsafe"
)

// LineBytes is the size and alignment of a cache line.
const LineBytes = 64

// large is the size from which an allocation is checked first and backed by
// huge pages. Below it the system calls would cost more than they are worth.
const large = 4 << 20

// Check returns an error if the system would refuse size more bytes now. The Go
// runtime ends the process when that happens, so it has to be asked beforehand.
func Check(size uint64) error { return CheckGrowth(0, size) }

// CheckGrowth is Check for a filter that holds held bytes, and is about to take
// more in one allocation or many. The limit of a container applies to the sum.
func CheckGrowth(held, more uint64) error {
	// The runtime reserves whole arenas, and keeps tables about them.
	padded := more + more/64 + 128<<20
	if more > math.MaxInt || padded > math.MaxInt {
		return fmt.Errorf("%d bytes do not fit the address space", more)
	}
	if held+more < large {
		return nil
	}
	if limit := memoryLimit(); held+more > limit {
		return fmt.Errorf("%d bytes are above this process's memory limit of %d", held+more, limit)
	}
	if err := reserve(int(padded)); err != nil {
		return fmt.Errorf("the system refuses %d bytes: %w", more, err)
	}
	return nil
}

// Lines returns n zeroed cache lines, where n is from 1 to 2^57.
func Lines(n uint64) (unsafe.Pointer, error) {
	size := n * LineBytes
	if err := Check(size); err != nil {
		return nil, err
	}
	// Today's allocator aligns every multiple of 64 bytes. Padding only when it
	// does not keeps a power of two out of the next size class.
	memory := make([]byte, size)
	if gap(memory, LineBytes) != 0 {
		memory = make([]byte, size+LineBytes)
		memory = memory[gap(memory, LineBytes):]
	}
	if size >= large {
		adviseHugePages(memory)
	}
	return unsafe.Pointer(unsafe.SliceData(memory)), nil
}

// gap returns the distance from the start of b to the next multiple of align.
func gap(b []byte, align uintptr) int {
	return int(-uintptr(unsafe.Pointer(unsafe.SliceData(b))) & (align - 1))
}
