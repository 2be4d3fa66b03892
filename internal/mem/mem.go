// Package mem allocates large, aligned arrays on the Go heap without risking the process.
package mem

import "unsafe"

// CacheLineBytes is the size and alignment of a cache line.
const CacheLineBytes = 64

// large is the size from which an allocation is checked first and backed by
// huge pages. Below it the system calls would cost more than they are worth.
const large = 4 << 20

// Rounded returns at least the memory that the allocator takes for size bytes.
// Whoever asks CheckGrowth about many parts sums these.
func Rounded(size uint64) uint64 {
	const largestClass = 32 << 10 // up to here, a class and its span waste at most a fifth
	if size <= largestClass {
		return size + size/4
	}
	return roundUp(size, pageBytes)
}

func roundUp(n, unit uint64) uint64 { return (n + unit - 1) / unit * unit }

// CacheLines returns n zeroed cache lines, where n is from 1 to 2^57.
func CacheLines(n uint64) (unsafe.Pointer, error) {
	size := n * CacheLineBytes
	if size >= large {
		guard.Lock() // until the memory is taken, or two callers could be promised the same
		defer guard.Unlock()
		if err := (request{size: size}).check(); err != nil {
			return nil, err
		}
	}
	// Today's allocator aligns every multiple of 64 bytes. Padding only when it
	// does not keeps a power of two out of the next size class.
	memory := make([]byte, size)
	if gap(memory, CacheLineBytes) != 0 {
		memory = make([]byte, size+CacheLineBytes)
		memory = memory[gap(memory, CacheLineBytes):]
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
