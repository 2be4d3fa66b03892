package ribbon

import (
	"unsafe"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
)

// MayContain is [View.Test] straight on a stored filter, at any alignment. It
// allocates nothing.
//
// It checks the header and the length on every call, and returns true if stored is
// not exactly one readable ribbon filter. It does not check the body: an engine's
// own block checksums do that, or [View.Verify].
func MayContain(stored, key []byte) bool {
	return mayContainHash(unsafe.SliceData(stored), len(stored), bloom.Hash(key))
}

// MayContainHash is [MayContain] for a hash, so that a key is hashed once for all tables.
func MayContainHash(stored []byte, h uint64) bool {
	return mayContainHash(unsafe.SliceData(stored), len(stored), h)
}

// mayContainHashGo accepts what NewView does, without building an error to say why not.
func mayContainHashGo(start *byte, size int, h uint64) bool {
	data := unsafe.Slice(start, size)
	if !stored.Intact(data, stored.KindRibbon) {
		return true
	}
	var t table
	if t.get(data); t.flaw() != "" || t.size() != uint64(size) {
		return true
	}
	t.init(data)
	return testHash(&t, h)
}
