//go:build !purego

package kernel

import (
	"unsafe"
)

// callKeys bounds one call of the batch kernel, which cannot be preempted, to
// some microseconds. Each call ends by waiting for its last cache misses.
const callKeys = 2048

// probeBatchVector stops after callKeys keys or before a long key, and returns how many it took.
// The shift is 0 unless the number of blocks is a power of two.
//
//go:noescape
func probeBatchVector(a *Array, o Op, shift uint8, salt uint64, keys unsafe.Pointer, stride uintptr, n int, found *bool) (hits, done int)

// ProbeBatch applies o to the line of each key that has this salt, and counts the true answers.
func ProbeBatch(a *Array, o Op, salt uint64, b Batch, found []bool) (hits int) {
	if a.dispatch.instructionSet() == Portable {
		return probeBatchPortable(a, o, salt, b, found)
	}
	shift := uint8(a.shift() * OneIf(a.Blocks&(a.Blocks-1) == 0))
	for i := 0; i < b.N; {
		more, done := probeBatchVector(a, o, shift, salt, b.at(i), b.stride, b.N-i, unsafe.SliceData(AnswersFrom(found, i)))
		stopped := done < min(callKeys, b.N-i)
		hits, i = hits+more, i+done
		if stopped { // at a long key, and more are likely to follow
			var buffer [ChunkKeys]uint64
			hashes := BatchOfHashes(b.Hashes(i, buffer[:]))
			more, done = probeBatchVector(a, o, shift, salt, hashes.first, 0, hashes.N, unsafe.SliceData(AnswersFrom(found, i)))
			hits, i = hits+more, i+done
		}
	}
	return hits
}
