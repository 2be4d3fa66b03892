package mem

import (
	"runtime"
	"unsafe"
)

// An array needs one free range of the heap, and the runtime tells only the sum of
// them all. Trying would end the process if it failed. So a search allocates pieces that
// cannot fail, which the runtime places lowest first, sees which are neighbours, and
// frees them again. It allocates nothing else, which would come between them.

// pieces is used under guard.
var pieces [4096]*byte

// smallestPiece leaves the shorter gaps to the rest of the program.
const smallestPiece = 4 * pageBytes

// longestFree returns the length of the longest free range of the heap, or stops at
// one of want bytes, a multiple of the page.
func longestFree(want uint64) (longest uint64) {
	before := readHeap()
	if before.surePiece() >= want {
		return want
	}
	defer runtime.GC()
	defer clear(pieces[:])
	usual := roundUp(max(1<<20, 2*before.free/uint64(len(pieces))), pageBytes)
	inArena := growthFor(2 * usual).fitsArena() // asked only once, since it allocates
	before = readHeap()
	var start, end uintptr // of the range that the last pieces have filled
	for i := 0; i < len(pieces) && longest < want; i++ {
		now := readHeap()
		if now.mapped > before.mapped+stepBytes {
			break // the heap has grown, so its ranges are used up
		}
		now.holes = before.holes // a piece shortens a range, and does not cut it
		safe := now.safePiece(2*usual, inArena)
		if safe < smallestPiece {
			// Nothing more can be learned. So much more than is wanted is seldom all in shreds.
			if now.free/16 >= want {
				return want
			}
			break
		}
		size := min(usual, safe)
		if rest := want - uint64(end-start); rest <= safe {
			size = rest // with the usual size, a range that is just long enough would be missed
		}
		pieces[i] = unsafe.SliceData(make([]byte, size))
		at := uintptr(unsafe.Pointer(pieces[i]))
		if at > end {
			start = at
		}
		end = max(end, at+uintptr(size))
		longest = max(longest, uint64(end-start))
	}
	return longest
}

// safePiece returns a size, up to most, whose allocation cannot fail.
func (h heap) safePiece(most uint64, inArena bool) uint64 {
	switch {
	case inArena, growthFor(most).try() == nil:
		return most
	case growth{spareBytes, spareBytes}.try() == nil: // for the runtime's record of the piece
		return min(most, h.surePiece())
	}
	return 0
}

// surePiece returns the mean length of the free ranges, since one is at least that long.
func (h heap) surePiece() uint64 {
	// Some pages count as free but are not to be had: those that each processor
	// has cached, and those with which the runtime hides where the heap starts.
	kept := 2*stepBytes + 64*pageBytes*uint64(runtime.GOMAXPROCS(0))
	return (h.free - min(h.free, kept)) / h.holes / pageBytes * pageBytes
}
