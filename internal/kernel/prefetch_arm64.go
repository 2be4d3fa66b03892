//go:build !purego

package kernel

import "unsafe"

// Prefetch starts to load the cache line at each address, which must be readable.
//
//go:noescape
func Prefetch(addresses []unsafe.Pointer)

// PrefetchToWrite is Prefetch for cache lines that are about to be written.
func PrefetchToWrite(addresses []unsafe.Pointer) { Prefetch(addresses) }

var _ = prefetchPortable // only other architectures use it
