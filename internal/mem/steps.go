package mem

import "slices"

// Go cannot stop a goroutine inside copy, clear or append, so every other one waits at a
// collection until that returns. These do the same work in steps. A step is a call of its
// own, since the runtime can stop a goroutine where a function begins.

// passBytes take some microseconds, or a tenth of a millisecond on pages that are new.
const passBytes = 128 << 10

// Copy is copy for slices that do not overlap.
func Copy(dst, src []byte) int {
	n := min(len(dst), len(src))
	for at := 0; at < n; at += min(passBytes, n-at) {
		copyStep(dst[at:][:min(passBytes, n-at)], src[at:])
	}
	return n
}

//go:noinline
func copyStep(dst, src []byte) { copy(dst, src) }

// Clear is clear.
func Clear(b []byte) {
	for step := range slices.Chunk(b, passBytes) {
		clearStep(step)
	}
}

//go:noinline
func clearStep(b []byte) { clear(b) }

// Grow is [slices.Grow], with the error of [Check] if the memory is not to be had.
func Grow(b []byte, more uint64) ([]byte, error) {
	if more <= uint64(cap(b)-len(b)) {
		return b, nil
	}
	size := uint64(len(b)) + more
	if size <= passBytes && len(b) > 0 {
		return slices.Grow(b, int(more)), nil
	}
	// Room to spare keeps a series of appends linear.
	if roomy := uint64(cap(b)) / 4 * 5; roomy > size && Check(roomy) == nil {
		size = roomy
	} else if err := Check(size); err != nil {
		return b, err
	}
	grown := make([]byte, len(b), size) // which the runtime clears in steps
	Copy(grown, b)
	return grown, nil
}

// Buffer is a writer that appends to itself, as a bytes.Buffer does, but in steps.
type Buffer []byte

// Write appends p. Its error is that of [Grow].
func (b *Buffer) Write(p []byte) (int, error) {
	grown, err := Grow(*b, uint64(len(p)))
	if err != nil {
		return 0, err
	}
	*b = grown[:len(grown)+len(p)]
	return Copy((*b)[len(grown):], p), nil
}
