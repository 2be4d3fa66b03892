//go:build boost

package main

// #cgo CXXFLAGS: -std=c++17 -O3 -march=native -DNDEBUG
// #include "peer.h"
import "C"

import (
	"fmt"
	"unsafe"
)

func peerVersions() string { return C.GoString(C.peer_versions()) }

func peers() []library {
	return []library{{"boost", newPeer(true)}, {"boost-unmixed", newPeer(false)}}
}

// A peer is a Boost filter. Its methods need at least one key.
type peer struct{ filter *C.peer }

func newPeer(mix bool) func(n uint64) (filter, error) {
	return func(n uint64) (filter, error) {
		p := C.peer_new(C.size_t(n), rate, C.bool(mix))
		if p == nil {
			return nil, fmt.Errorf("no memory for a Boost filter of %d keys", n)
		}
		return peer{p}, nil
	}
}

func (p peer) bits() uint64 { return uint64(C.peer_bits(p.filter)) }
func (p peer) free()        { C.peer_free(p.filter) }

func (p peer) add(keys []uint64, batch bool) {
	C.peer_add(p.filter, (*C.uint64_t)(&keys[0]), C.size_t(len(keys)), C.bool(batch))
}

func (p peer) test(keys []uint64, found []bool, batch bool) {
	answers := (*C.bool)(unsafe.SliceData(found[:len(keys)]))
	C.peer_test(p.filter, (*C.uint64_t)(&keys[0]), C.size_t(len(keys)), answers, C.bool(batch))
}
