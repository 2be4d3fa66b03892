//go:build !unix && !windows

package mem

import (
	"errors"
	"unsafe"
)

// heapStart is about the size of the program's own data, which lies below the heap.
var heapStart = func() uint64 {
	first = new(byte)
	return uint64(uintptr(unsafe.Pointer(first)))
}()

var first *byte // which makes it escape to the heap

// try has no system to ask, so it applies the limit of WebAssembly, where the
// program and all its data share 4 GiB, and nothing is ever given back.
func (g growth) try() error {
	if heapStart+readHeap().total+g.reserved > 4<<30 {
		return errors.New("a program has 4 GiB in all on this platform")
	}
	return nil
}
