//go:build !amd64 || purego

package kernel

import (
	"sync/atomic"
	"unsafe"
)

func cuckooCanFuse() bool { return false }

// CuckooTestKey reports whether the current table may have the key.
func CuckooTestKey(current *atomic.Pointer[CuckooTable], key *byte, n int) bool {
	return cuckooTestKeyPortable(current, key, n)
}

// CuckooTestHash is CuckooTestKey for a hash.
func CuckooTestHash(current *atomic.Pointer[CuckooTable], h uint64) bool {
	return cuckooTestHashPortable(current, h)
}

// CuckooPlaceKey finds the place of a key.
func CuckooPlaceKey(t *CuckooTable, key *byte, n int, p *CuckooPlace) {
	cuckooPlaceKeyPortable(t, key, n, p)
}

// CuckooPlaceHash is CuckooPlaceKey for a hash.
func CuckooPlaceHash(t *CuckooTable, h uint64, p *CuckooPlace) { cuckooPlaceHashPortable(t, h, p) }

func cuckooPlaceBatch(t *CuckooTable, keys unsafe.Pointer, stride uintptr, places []CuckooPlace) int {
	return cuckooPlaceBatchPortable(t, keys, stride, places)
}

func cuckooProbeBatch(t *CuckooTable, places []CuckooPlace, found []bool) (hits int) {
	return cuckooProbeBatchPortable(t, places, found)
}

func cuckooPrefetchMoves(*CuckooTable, []CuckooPlace) {}

// CuckooSeat puts each of n keys in its first empty seat, where n is at least 1, and returns how many
// it seated. It stops before a key that has none, or whose ID is in the table.
func CuckooSeat(t *CuckooTable, places *CuckooPlace, n int) int {
	return cuckooSeatPortable(t, places, n)
}

// CuckooUnseat removes the entry of a key whose ID has exactly one, and reports whether it did.
func CuckooUnseat(t *CuckooTable, p *CuckooPlace) bool {
	return cuckooUnseatPortable(t, p)
}

// CuckooSearch returns the last step of a path from a key to an empty slot, or CuckooNoPath.
// The steps before it are in the queue, which must have room for at least seven.
func CuckooSearch(t *CuckooTable, p *CuckooPlace, queue []CuckooStep) CuckooStep {
	return cuckooSearchPortable(t, p, queue)
}
