//go:build !purego

package bloom

// These two need a vector kernel, and a key of at most maxShortKey bytes.

//go:noescape
func addKeyAtomicVector(a *blockArray, key *byte, n int, cached bool) (present bool)

//go:noescape
func addHashAtomicVector(a *blockArray, h uint64, cached bool) (present bool)

func addKeyAtomic(a *blockArray, key *byte, n int, cached bool) (present bool) {
	if a.path.kernel() == portable || n > maxShortKey {
		return addHashAtomic(a, hashAt(key, n), cached)
	}
	return addKeyAtomicVector(a, key, n, cached)
}

func addHashAtomic(a *blockArray, h uint64, cached bool) (present bool) {
	if a.path.kernel() == portable {
		return addHashAtomicPortable(a, h)
	}
	return addHashAtomicVector(a, h, cached)
}

//go:noescape
func tryAddKey(a *blockArray, shards *shardSet, key *byte, n int) outcome

//go:noescape
func tryAddHash(a *blockArray, shards *shardSet, h uint64) outcome
