package bloom

import (
	"runtime"
	"unsafe"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/race"
	"github.com/bloom/bloom/internal/stored"
)

// The portable twin of the kernels for one key. It is compiled everywhere.

func testHashPortable(a *blockArray, h uint64) bool {
	a.mustHaveBlocks()
	if a.path&generalPath == 0 {
		x := remix(h, a.salt)
		b, p := a.block(a.blockOf(x)), a.cut(x, stir(x, mixC))
		hook.Reach(hook.ReadingBytes)
		present := b.has(p)
		runtime.KeepAlive(a)
		return present
	}
	last := a.lines - 1
	for line := range last {
		if !a.hasLine(h, a.saltOf(line)) {
			return false
		}
	}
	return a.hasLine(h, a.saltOf(last))
}

func addHashPortable(a *blockArray, h uint64) {
	a.mustHaveBlocks()
	for line := range a.lines {
		a.setLine(h, a.saltOf(line))
	}
}

func testAndAddHashPortable(a *blockArray, h uint64) (present bool) {
	present = testHashPortable(a, h)
	addHashPortable(a, h)
	return present
}

func (a *blockArray) hasLine(h, salt uint64) (present bool) {
	index, first, second := a.locate(h, salt)
	b, how, double := a.block(index), a.access, a.double
	hook.Reach(hook.ReadingBytes)
	switch {
	case how == foreign:
		bytes := (*storedBlock)(unsafe.Pointer(b))
		present = bytes.has(first) && (!double || bytes.has(second))
	case double:
		present = oneIf(b.has(first))&oneIf(b.has(second)) != 0
	default:
		present = b.has(first)
	}
	runtime.KeepAlive(a) // the blocks may be a mapping that lasts as long as a
	return present
}

// setLine needs the only writer of the block. Beside readers, a plain store of a word is
// as good as an atomic one, but for the race detector: they see the old bits or the new.
func (a *blockArray) setLine(h, salt uint64) {
	switch index, first, second := a.locate(h, salt); {
	case a.access == foreign:
		a.storedBlock(index).set(first, second)
	case race.Enabled && a.access == shared:
		a.block(index).setAtomic(first, second)
	case a.double:
		a.block(index).set(second)
		fallthrough
	default:
		a.block(index).set(first)
	}
}

func hashAt(key *byte, n int) uint64 { return HashString(unsafe.String(key, n)) }

// mayContainHashPortable accepts what NewView does, without building an error to say why not.
// A damaged header can only turn a no into a maybe, so its CRC is checked only for a no.
func mayContainHashPortable(start *byte, size int, h uint64) bool {
	filter := unsafe.Slice(start, size)
	s, seed, fits := stored.PlainClaim(filter)
	if !fits {
		return true
	}
	l := layoutOf(s, seed)
	for lines, salt := l.lines, l.salt; lines > 0; lines, salt = lines-1, salt+saltStep {
		x := remix(h, salt)
		y := stir(x, mixC)
		// The block is inside the filter, since its length fits its header.
		b := (*storedBlock)(unsafe.Add(unsafe.Pointer(start), stored.HeaderBytes+uintptr(l.blockOf(x))*blockBytes))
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
