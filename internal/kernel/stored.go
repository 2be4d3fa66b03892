package kernel

import (
	"unsafe"

	"github.com/bloom/bloom/internal/stored"
)

// mayContainHashPortable accepts what NewView does, without building an error to say why not.
// A damaged header can only turn a no into a maybe, so its CRC is checked only for a no.
func mayContainHashPortable(start *byte, size int, h uint64) bool {
	filter := unsafe.Slice(start, size)
	s, seed, fits := stored.PlainClaim(filter)
	if !fits {
		return true
	}
	l := LayoutOf(s, seed)
	for lines, salt := l.Lines, l.Salt; lines > 0; lines, salt = lines-1, salt+SaltStep {
		x := Remix(h, salt)
		y := stir(x, mixC)
		// The block is inside the filter, since its length fits its header.
		b := (*StoredBlock)(unsafe.Add(unsafe.Pointer(start), stored.HeaderBytes+uintptr(l.BlockOf(x))*BlockBytes))
		if l.double {
			if !b.has(probe(y & bitNumbers)) {
				return !stored.Intact(filter, stored.KindPlain)
			}
			y = stir(y, mixD)
		}
		if !b.has(l.cut(x, y)) {
			return !stored.Intact(filter, stored.KindPlain)
		}
	}
	return true
}
