//go:build !purego

package kernel

import (
	"sync/atomic"
	"unsafe"

	"golang.org/x/sys/cpu"
)

func cuckooCanFuse() bool { return Best != Portable && cpu.X86.HasBMI1 && cpu.X86.HasPOPCNT }

// The kernels jump to their portable twins for what they cannot do.

// CuckooTestKey reports whether the current table may have the key.
//
//go:noescape
func CuckooTestKey(current *atomic.Pointer[CuckooTable], key *byte, n int) bool

// CuckooTestHash is CuckooTestKey for a hash.
//
//go:noescape
func CuckooTestHash(current *atomic.Pointer[CuckooTable], h uint64) bool

// CuckooPlaceKey finds the place of a key, and prefetches its windows.
//
//go:noescape
func CuckooPlaceKey(t *CuckooTable, key *byte, n int, p *CuckooPlace)

// CuckooPlaceHash is CuckooPlaceKey for a hash.
//
//go:noescape
func CuckooPlaceHash(t *CuckooTable, h uint64, p *CuckooPlace)

//go:noescape
func cuckooPlaceBatch(t *CuckooTable, keys unsafe.Pointer, stride uintptr, places []CuckooPlace) int

//go:noescape
func cuckooProbeBatch(t *CuckooTable, places []CuckooPlace, found []bool) (hits int)

//go:noescape
func cuckooPrefetchMoves(t *CuckooTable, places []CuckooPlace)

// CuckooSeat puts each of n keys in its first empty seat, where n is at least 1, and returns how many
// it seated. It stops before a key that has none, or whose ID is in the table.
//
//go:noescape
func CuckooSeat(t *CuckooTable, places *CuckooPlace, n int) int

// CuckooUnseat removes the entry of a key whose ID has exactly one, and reports whether it did.
//
//go:noescape
func CuckooUnseat(t *CuckooTable, p *CuckooPlace) bool

// CuckooSearch returns the last step of a path from a key to an empty slot, or CuckooNoPath.
// The steps before it are in the queue, which must have room for at least seven.
//
//go:noescape
func CuckooSearch(t *CuckooTable, p *CuckooPlace, queue []CuckooStep) CuckooStep

// Linters do not see uses in assembly.
var (
	_, _, _, _ = cuckooTestKeyPortable, cuckooPlaceKeyPortable, cuckooPlaceHashPortable, cuckooPlaceBatchPortable
	_, _, _, _ = cuckooProbeBatchPortable, cuckooSeatPortable, cuckooUnseatPortable, cuckooSearchPortable
)
