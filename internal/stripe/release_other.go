//go:build !amd64 || purego || race

package stripe

import "sync/atomic"

func storeRelease(word *atomic.Uint64, value uint64) { word.Store(value) }
