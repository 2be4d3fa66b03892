//go:build !amd64 || purego || race

package kernel

import (
	"sync/atomic"
	"unsafe"
)

// window is sharedWindow for the writer, whose loads need no order.
func (t *CuckooTable) window(window uint64) uint64 {
	bit := window * t.Width
	words := (*[2]uint64)(unsafe.Add(t.Base, bit/64*8))
	return words[0]>>(bit%64) | words[1]<<1<<(^bit%64)
}

// Flip inverts some bits of a slot. A lookup beside it sees every other slot as it is.
func (t *CuckooTable) Flip(slot, bits uint64) {
	bit := slot * t.Width
	words := (*[2]uint64)(unsafe.Add(t.Base, bit/64*8))
	atomic.StoreUint64(&words[0], words[0]^bits<<(bit%64))
	if rest := bits >> 1 >> (^bit % 64); rest != 0 {
		atomic.StoreUint64(&words[1], words[1]^rest)
	}
}

func cuckooStore(word *atomic.Uint64, value uint64) { word.Store(value) }
