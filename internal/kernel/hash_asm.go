//go:build (amd64 || arm64) && !purego

package kernel

import "unsafe"

// hashShortKeys hashes up to n keys of a Batch, stops before a long one, and returns how many it took.
//
//go:noescape
func hashShortKeys(keys unsafe.Pointer, stride uintptr, n int, hashes *uint64) (done int)

func hashKeys(b Batch, hashes []uint64) {
	done := 0
	if Best != Portable {
		done = hashShortKeys(b.first, b.stride, b.N, &hashes[0])
	}
	if done < b.N { // more long keys are likely to follow
		hashKeysPortable(b.Part(done, b.N), hashes[done:])
	}
}
