package kernel

import (
	"unsafe"

	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/race"
	"github.com/bloom/bloom/internal/stored"
)

// An Array is all that a kernel knows of a filter: its blocks, their layout, and
// how to touch them. It has no blocks in a zero filter and in a closed View.
type Array struct {
	Base unsafe.Pointer
	Layout
	firstWords [BlockWords]uint8 // those of a line's first probe, by the start of the run
	dispatch   dispatch
	Storage    Storage
}

// A Storage says how Go code may touch the blocks.
type Storage uint8

// The kinds of Storage.
const (
	PrivateWords Storage = iota // nobody writes while another reads
	SharedWords                 // writers run beside readers, so only atomically
	RawBytes                    // stored bytes that are unaligned, or not in the CPU's order, so only as bytes
	Closed                      // a View after Close, so not at all
)

// ArrayAt returns the array of a valid Shape whose blocks start at base.
func ArrayAt(base unsafe.Pointer, s stored.Shape, seed uint64, storage Storage) Array {
	a := Array{Base: base, dispatch: dispatch(Best), Storage: storage, Layout: LayoutOf(s, seed)}
	if a.firstWords = a.active; a.double {
		a.firstWords = patterns[0][BlockWords-1].active
	}
	if a.Lines > 1 || a.double || storage == RawBytes && Best == Portable {
		a.dispatch |= generalPattern
	}
	return a
}

// ArrayInStored returns the blocks of a stored plain filter of the right length.
func ArrayInStored(filter []byte, s stored.Shape, seed uint64) Array {
	base := unsafe.Pointer(&filter[stored.HeaderBytes])
	if mem.IsNative(base) {
		return ArrayAt(base, s, seed, PrivateWords)
	}
	return ArrayAt(base, s, seed, RawBytes)
}

// block needs an index below a.blocks, which BlockOf guarantees.
func (a *Array) block(index uint64) *Block {
	return (*Block)(unsafe.Add(a.Base, uintptr(index)*BlockBytes))
}

// StoredBlock is a block as bytes, which serves any Storage. The index must be below a.Blocks.
func (a *Array) StoredBlock(index uint64) *StoredBlock {
	return (*StoredBlock)(unsafe.Add(a.Base, uintptr(index)*BlockBytes))
}

// All returns the blocks, which must not be foreign.
func (a *Array) All() []Block { return unsafe.Slice((*Block)(a.Base), a.Blocks) }

// WordsOf returns the memory of blocks.
func WordsOf(blocks []Block) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(blocks))), len(blocks)*BlockWords)
}

// MustHaveBlocks guards the key methods. An array without blocks takes the portable
// twins, so the vector kernels need no check.
func (a *Array) MustHaveBlocks() {
	if a == nil || a.Base == nil {
		a.MustBeOpen()
		panic(ZeroFilter)
	}
}

// MustBeOpen panics if the array is that of a closed View.
func (a *Array) MustBeOpen() {
	if a != nil && a.Storage == Closed {
		panic("bloom: use of a View after Close")
	}
}

// ZeroFilter is what a key method of a zero filter panics with.
const ZeroFilter = "bloom: use of a zero filter; make one with a New function, or read a stored one into it"

// RaceRead and RaceWrite let the race detector see a reader beside a writer where
// that is not allowed. The first block stands for all, so it need not be the same key.
func (a *Array) RaceRead() {
	if race.Enabled && a.Storage == PrivateWords && a.Base != nil {
		race.Read(a.raceByte())
	}
}

// RaceWrite is RaceRead for a write.
func (a *Array) RaceWrite() {
	if race.Enabled && a.Base != nil {
		race.Write(a.raceByte())
	}
}

// raceByte is not the start of a word, where the detector records Go's own accesses. It would
// drop a note as a repeat of one of those, of which a long pass leaves it no history to report.
func (a *Array) raceByte() unsafe.Pointer { return unsafe.Add(a.Base, 1) }
