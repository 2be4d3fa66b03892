package bloom

import (
	"runtime"
	"sync/atomic"
)

// The portable twin of the batch kernels. It is compiled everywhere: it serves
// CPUs without a vector kernel, and the vector kernels are tested against it.

// probeBatchPortable applies o to one line of each key, in order, and returns the
// number of answers that it set to true. For opAdd and opPrefetch, found is nil.
func probeBatchPortable(a *blockArray, o op, salt uint64, b batch, found []bool) (hits int) {
	var buffer [64]uint64
	for i := 0; i < b.n; i += len(buffer) {
		hits += probeChunkPortable(a, o, salt, b.hashes(i, buffer[:]), answersFrom(found, i))
	}
	return hits
}

func probeChunkPortable(a *blockArray, o op, salt uint64, hashes []uint64, found []bool) (hits int) {
	// Go has no prefetch. Loads in a loop this short overlap their misses too.
	var touched uint64
	for _, h := range hashes {
		if index := a.blockOf(remix(h, salt)); a.access == shared {
			touched |= atomic.LoadUint64(&a.block(index)[0])
		} else {
			touched |= uint64(a.storedBlock(index)[0])
		}
	}
	runtime.KeepAlive(touched)

	if o == opPrefetch {
		return 0
	}
	for i, h := range hashes {
		if o != opAdd {
			hits += note(found, i, a.hasLine(h, salt))
		}
		if o != opTest {
			a.setLine(h, salt)
		}
	}
	return hits
}
