//go:build !purego

package bloom

import "unsafe"

// callKeys bounds one call of the batch kernel, which cannot be preempted, to
// some microseconds. Each call ends by waiting for its last cache misses.
const callKeys = 2048

// probeBatchVector stops after callKeys keys or before a long key, and returns how many it took.
// The shift is 0 unless the number of blocks is a power of two.
//
//go:noescape
func probeBatchVector(a *blockArray, o op, shift uint8, salt uint64, keys unsafe.Pointer, stride uintptr, n int, found *bool) (hits, done int)

func probeBatch(a *blockArray, o op, salt uint64, b batch, found []bool) (hits int) {
	if a.path.kernel() == portable {
		return probeBatchPortable(a, o, salt, b, found)
	}
	shift := uint8(a.shift() * oneIf(a.blocks&(a.blocks-1) == 0))
	for i := 0; i < b.n; {
		more, done := probeBatchVector(a, o, shift, salt, b.at(i), b.stride, b.n-i, unsafe.SliceData(answersFrom(found, i)))
		stopped := done < min(callKeys, b.n-i)
		hits, i = hits+more, i+done
		if stopped { // at a long key, and more are likely to follow
			var buffer [chunkKeys]uint64
			hashes := batchOfHashes(b.hashes(i, buffer[:]))
			more, done = probeBatchVector(a, o, shift, salt, hashes.first, 0, hashes.n, unsafe.SliceData(answersFrom(found, i)))
			hits, i = hits+more, i+done
		}
	}
	return hits
}
