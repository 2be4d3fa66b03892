//go:build !purego

package kernel

import "unsafe"

// Prefetch starts to load the cache line at each address, which must be readable.
//
//go:noescape
func Prefetch(addresses []unsafe.Pointer)

var _ = prefetchPortable // only other architectures use it
