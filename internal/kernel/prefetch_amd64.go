//go:build !purego

package kernel

import "unsafe"

// Prefetch starts to load the cache line at each address, which must be readable.
//
//go:noescape
func Prefetch(addresses []unsafe.Pointer)

// PrefetchToWrite is Prefetch that asks for the only copy, so that a write does not have to ask again.
//
//go:noescape
func PrefetchToWrite(addresses []unsafe.Pointer)

var _ = prefetchPortable // only other architectures use it
