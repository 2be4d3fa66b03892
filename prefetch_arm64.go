//go:build !purego

package bloom

import "unsafe"

//go:noescape
func probeChunkNEON(a *blockArray, o op, salt uint64, hashes []uint64, found *bool) (hits int)

func probeBatch(a *blockArray, o op, salt uint64, b batch, found []bool) (hits int) {
	if a.path.kernel() == portable {
		return probeBatchPortable(a, o, salt, b, found)
	}
	var buffer [chunkKeys]uint64
	for i := 0; i < b.n; i += chunkKeys {
		hits += probeChunkNEON(a, o, salt, b.hashes(i, buffer[:]), unsafe.SliceData(answersFrom(found, i)))
	}
	return hits
}
