package bloom

import (
	"unsafe"

	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/race"
	"github.com/bloom/bloom/internal/stored"
)

// A blockArray is all that a kernel knows of a filter: its blocks, their layout, and
// how to touch them. It has no blocks in a zero filter and in a closed View.
type blockArray struct {
	base unsafe.Pointer
	layout
	firstWords [blockWords]uint8 // those of a line's first probe, by the start of the run
	path       path
	access     access
}

// An access says how Go code may touch the blocks.
type access uint8

const (
	private access = iota // nobody writes while another reads
	shared                // writers run beside readers, so only atomically
	foreign               // stored bytes that are unaligned, or not in the CPU's order, so only as bytes
	closed                // a View after Close, so not at all
)

func arrayAt(base unsafe.Pointer, s stored.Shape, seed uint64, how access) blockArray {
	a := blockArray{base: base, path: path(bestKernel), access: how, layout: layoutOf(s, seed)}
	if a.firstWords = a.active; a.double {
		a.firstWords = patterns[0][blockWords-1].active
	}
	if a.lines > 1 || a.double || how == foreign && bestKernel == portable {
		a.path |= generalPath
	}
	return a
}

// arrayInStored returns the blocks of a stored plain filter of the right length.
func arrayInStored(filter []byte, s stored.Shape, seed uint64) blockArray {
	base := unsafe.Pointer(&filter[stored.HeaderBytes])
	if mem.IsNative(base) {
		return arrayAt(base, s, seed, private)
	}
	return arrayAt(base, s, seed, foreign)
}

// block needs an index below a.blocks, which blockOf guarantees.
func (a *blockArray) block(index uint64) *block {
	return (*block)(unsafe.Add(a.base, uintptr(index)*blockBytes))
}

func (a *blockArray) storedBlock(index uint64) *storedBlock {
	return (*storedBlock)(unsafe.Add(a.base, uintptr(index)*blockBytes))
}

// all returns the blocks, which must not be foreign.
func (a *blockArray) all() []block { return unsafe.Slice((*block)(a.base), a.blocks) }

func wordsOf(blocks []block) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(blocks))), len(blocks)*blockWords)
}

// mustHaveBlocks guards the key methods. An array without blocks takes the portable
// path, so the vector kernels need no check.
func (a *blockArray) mustHaveBlocks() {
	if a.base == nil {
		a.mustBeOpen()
		panic(zeroFilter)
	}
}

func (a *blockArray) mustBeOpen() {
	if a.access == closed {
		panic("bloom: use of a View after Close")
	}
}

const zeroFilter = "bloom: use of a zero filter; make one with a New function, or read a stored one into it"

// noteRead and noteWrite let the race detector see a reader beside a writer where
// that is not allowed. The first block stands for all, so it need not be the same key.
func (a *blockArray) noteRead() {
	if race.Enabled && a.access == private && a.base != nil {
		race.Read(a.notedByte())
	}
}

func (a *blockArray) noteWrite() {
	if race.Enabled && a.base != nil {
		race.Write(a.notedByte())
	}
}

// notedByte is not the start of a word, where the detector records Go's own accesses. It would
// drop a note as a repeat of one of those, of which a long pass leaves it no history to report.
func (a *blockArray) notedByte() unsafe.Pointer { return unsafe.Add(a.base, 1) }
