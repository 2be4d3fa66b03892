//go:build !purego

package bloom

import "golang.org/x/sys/cpu"

// These two need the atomic instructions of ARMv8.1, and the second a filter of one line.

//go:noescape
func addHashAtomicNEON(a *blockArray, h uint64) (present bool)

//go:noescape
func tryAddHashNEON(a *blockArray, shards *shardSet, h uint64) outcome

func addHashAtomic(a *blockArray, h uint64, _ bool) (present bool) {
	if a.path.kernel() == portable || !cpu.ARM64.HasATOMICS {
		return addHashAtomicPortable(a, h)
	}
	return addHashAtomicNEON(a, h)
}

func tryAddHash(a *blockArray, shards *shardSet, h uint64) outcome {
	if a.path.kernel() == portable || !cpu.ARM64.HasATOMICS || a.lines > 1 {
		return notTried
	}
	return tryAddHashNEON(a, shards, h)
}

func finishReads()
