package kernel

import (
	"runtime"
	"unsafe"

	"github.com/zeebo/xxh3"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/race"
)

// The portable twin of the kernels for one key. It is compiled everywhere.

func testHashPortable(a *Array, h uint64) bool {
	a.MustHaveBlocks()
	if a.dispatch&generalPattern == 0 {
		x := Remix(h, a.Salt)
		b, p := a.block(a.BlockOf(x)), a.cut(x, stir(x, mixC))
		hook.Reach(hook.ReadingBytes)
		present := b.has(p)
		runtime.KeepAlive(a)
		return present
	}
	last := a.Lines - 1
	for line := range last {
		if !a.hasLine(h, a.SaltOf(line)) {
			return false
		}
	}
	return a.hasLine(h, a.SaltOf(last))
}

func addHashPortable(a *Array, h uint64) {
	a.MustHaveBlocks()
	for line := range a.Lines {
		a.setLine(h, a.SaltOf(line))
	}
}

func testAndAddHashPortable(a *Array, h uint64) (present bool) {
	present = testHashPortable(a, h)
	addHashPortable(a, h)
	return present
}

func (a *Array) hasLine(h, salt uint64) (present bool) {
	index, first, second := a.locate(h, salt)
	b, storage, double := a.block(index), a.Storage, a.double
	hook.Reach(hook.ReadingBytes)
	switch {
	case storage == RawBytes:
		bytes := (*StoredBlock)(unsafe.Pointer(b))
		present = bytes.has(first) && (!double || bytes.has(second))
	case double:
		present = OneIf(b.has(first))&OneIf(b.has(second)) != 0
	default:
		present = b.has(first)
	}
	runtime.KeepAlive(a) // the blocks may be a mapping that lasts as long as a
	return present
}

// setLine needs the only writer of the block. Beside readers, a plain store of a word is
// as good as an atomic one, but for the race detector: they see the old bits or the new.
func (a *Array) setLine(h, salt uint64) {
	switch index, first, second := a.locate(h, salt); {
	case a.Storage == RawBytes:
		a.StoredBlock(index).set(first, second)
	case race.Enabled && a.Storage == SharedWords:
		a.block(index).setAtomic(first, second)
	case a.double:
		a.block(index).set(second)
		fallthrough
	default:
		a.block(index).set(first)
	}
}

// HashAt returns the hash of the n bytes at key.
func HashAt(key *byte, n int) uint64 { return xxh3.HashString(unsafe.String(key, n)) }
