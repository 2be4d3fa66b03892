//go:build !purego

package kernel

import (
	"unsafe"
)

// callKeys bounds one call of the batch kernel, which cannot be preempted, to some microseconds.
const callKeys = 2048

// probeBatchNEON needs at least one key. It stops before a long one, and returns how many it took.
//
//go:noescape
func probeBatchNEON(a *Array, o Op, salt uint64, keys unsafe.Pointer, stride uintptr, n int, found *bool) (hits, done int)

// ProbeBatch applies o to the line of each key that has this salt, and counts the true answers.
func ProbeBatch(a *Array, o Op, salt uint64, b Batch, found []bool) (hits int) {
	if a.dispatch.instructionSet() == Portable {
		return probeBatchPortable(a, o, salt, b, found)
	}
	for i := 0; i < b.N; {
		n := min(callKeys, b.N-i)
		more, done := probeBatchNEON(a, o, salt, b.at(i), b.stride, n, unsafe.SliceData(AnswersFrom(found, i)))
		if hits, i = hits+more, i+done; done < n { // at a long key, and more are likely to follow
			var buffer [ChunkKeys]uint64
			hashes := b.Hashes(i, buffer[:])
			more, done = probeBatchNEON(a, o, salt, unsafe.Pointer(&hashes[0]), 0, len(hashes), unsafe.SliceData(AnswersFrom(found, i)))
			hits, i = hits+more, i+done
		}
	}
	return hits
}
