package mem

import (
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"sync"
)

// Check returns an error if one allocation of size bytes would not work now. The Go
// runtime ends the process when that happens, so it has to be found out beforehand.
//
// That takes microseconds while the system has memory to give. Once it has not,
// the answer depends on what is free in Go's heap, and takes a garbage collection or two.
func Check(size uint64) error { return request{size: size}.checkAlone() }

// CheckGrowth is Check for a filter that holds held bytes, and is about to take
// more in one allocation or many. The limit of a container applies to the sum.
func CheckGrowth(held, more uint64) error {
	return request{held: held, size: more, inParts: true}.checkAlone()
}

// guard is held while a request is checked, as each check takes memory for a moment.
var guard sync.Mutex

type request struct {
	held, size uint64
	inParts    bool
}

func (r request) checkAlone() error {
	if r.size < large && r.held < large-r.size {
		return nil
	}
	guard.Lock()
	defer guard.Unlock()
	return r.check()
}

func (r request) check() error {
	if r.size > math.MaxInt || growthFor(r.size).reserved > math.MaxInt {
		return fmt.Errorf("%d bytes do not fit the address space", r.size)
	}
	if limit := memoryLimit(); r.size > limit || r.held > limit-r.size {
		return fmt.Errorf("%d bytes are above this process's memory limit of %d", r.held+r.size, limit)
	}
	g := growthFor(r.size)
	if err := g.try(); err != nil && !g.fitsArena() && !r.fitsHeap() {
		return fmt.Errorf("the system refuses %d bytes: %w", r.size, err)
	}
	return nil
}

// fitsHeap reports whether the request can be met with the help of what Go's heap has free.
func (r request) fitsHeap() bool {
	want := roundUp(r.size, pageBytes)
	// Parts fill a free range, and the rest of them can be in fresh memory.
	enough := func(free uint64) bool { return free >= want || r.inParts && growthFor(want-free).try() == nil }
	if !enough(readHeap().mapped) {
		return false
	}
	if runtime.GOOS == "windows" { // where the heap gives up its free pages, and has to ask for them again
		debug.FreeOSMemory()
		return growthFor(r.size).try() == nil
	}
	runtime.GC()
	return enough(readHeap().free) && enough(longestFree(want))
}

// spareBytes is for the runtime's small tables, which it takes from the system as it goes.
const spareBytes = 1 << 20

// A growth is what the runtime asks of the system to grow its heap: address space,
// and the part of it that it will use.
type growth struct{ reserved, used uint64 }

// growthFor adds the runtime's tables about the memory, and one more step of growth,
// so that the program does not end with its next small allocation.
func growthFor(size uint64) growth {
	used := roundUp(size, stepBytes) + size/512 + stepBytes
	return growth{reserved: roundUp(used, arenaBytes()) + size/512 + spareBytes, used: used}
}
