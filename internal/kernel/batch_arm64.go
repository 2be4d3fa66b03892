//go:build !purego

package kernel

import (
	"unsafe"
)

//go:noescape
func probeChunkNEON(a *Array, o Op, salt uint64, hashes []uint64, found *bool) (hits int)

// ProbeBatch applies o to the line of each key that has this salt, and counts the true answers.
func ProbeBatch(a *Array, o Op, salt uint64, b Batch, found []bool) (hits int) {
	if a.dispatch.instructionSet() == Portable {
		return probeBatchPortable(a, o, salt, b, found)
	}
	var buffer [ChunkKeys]uint64
	for i := 0; i < b.N; i += ChunkKeys {
		hits += probeChunkNEON(a, o, salt, b.Hashes(i, buffer[:]), unsafe.SliceData(AnswersFrom(found, i)))
	}
	return hits
}
