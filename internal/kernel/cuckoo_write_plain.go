//go:build amd64 && !purego && !race

package kernel

import (
	"sync/atomic"
	"unsafe"
)

// Go's atomic store is a locked exchange here, and a slot may lie in two words. But x86 loads and
// stores at any address, and never lets a store pass an earlier one. The one order that matters is
// that around the count of moves, whose atomic store keeps the compiler from changing it.

func (t *CuckooTable) bytesAt(bit uint64) *uint64 { return (*uint64)(unsafe.Add(t.Base, bit/8)) }

// window is sharedWindow for the writer.
func (t *CuckooTable) window(window uint64) uint64 {
	bit := window * t.Width
	return *t.bytesAt(bit) >> (bit % 8)
}

// Flip inverts some bits of a slot. A lookup beside it sees every other slot as it is.
func (t *CuckooTable) Flip(slot, bits uint64) {
	bit := slot * t.Width
	*t.bytesAt(bit) ^= bits << (bit % 8)
}

func cuckooStore(word *atomic.Uint64, value uint64) { *(*uint64)(unsafe.Pointer(word)) = value }
