//go:build !purego && !race

package stripe

import "sync/atomic"

// storeRelease is a plain store, which x86 never lets pass an earlier load or store.
// Go's atomic store is a locked exchange.
//
//go:noescape
func storeRelease(word *atomic.Uint64, value uint64)
