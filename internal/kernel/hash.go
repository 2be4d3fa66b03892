package kernel

import (
	"unsafe"

	"github.com/zeebo/xxh3"
)

// hashKeysPortable is the twin of the kernel that hashes the keys of a Batch, which has at least one.
func hashKeysPortable(b Batch, hashes []uint64) {
	for i := range hashes[:b.N] {
		hashes[i] = xxh3.HashString(*(*string)(unsafe.Add(b.first, uintptr(i)*b.stride)))
	}
}
