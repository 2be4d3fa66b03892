//go:build !purego

package bloom

import "unsafe"

// prefetchToWrite starts to load the cache line at each address, for a batch that is driven from
// Go and is about to write there. It asks for the only copy, so the write does not have to ask again.
//
//go:noescape
func prefetchToWrite(addresses []unsafe.Pointer)
