package bloom

import "unsafe"

// MayContain is Test straight on a stored filter, as a [Builder] or a [Filter]
// writes it, at any alignment. It allocates nothing.
//
// It checks the header and the length on every call, and returns true if stored
// is not exactly one readable filter. It does not check the blocks: an engine's
// own block checksums do that, or [View.Verify].
func MayContain(stored, key []byte) bool {
	return mayContainKey(unsafe.SliceData(stored), len(stored), unsafe.SliceData(key), len(key))
}

// MayContainHash is [MayContain] for a hash, so that a key is hashed once for all tables.
func MayContainHash(stored []byte, h uint64) bool {
	return mayContainHash(unsafe.SliceData(stored), len(stored), h)
}
