//go:build !amd64 || purego

package bloom

import (
	"unsafe"

	"github.com/bloom/bloom/internal/kernel"
)

// prefetchToWrite starts to load the cache line at each address, for a batch that is driven from
// Go and is about to write there.
func prefetchToWrite(addresses []unsafe.Pointer) { kernel.Prefetch(addresses) }
