package mem

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// fitsArena reports whether the heap can grow into addresses that it has already reserved,
// and so needs none of those that a limit on the address space refuses.
func (g growth) fitsArena() bool {
	// With no addresses to try it in, nothing tells whether a limit on data would allow it.
	var data unix.Rlimit
	if g.used >= arenaBytes() || unix.Getrlimit(unix.RLIMIT_DATA, &data) != nil || data.Cur != unix.RLIM_INFINITY {
		return false
	}
	maps, err := os.Open("/proc/self/maps")
	if err != nil {
		return false
	}
	defer func() { _ = maps.Close() }() // it was only read
	inHeap := uint64(uintptr(unsafe.Pointer(maps)))
	return g.used <= reservedAfter(inHeap, maps) && growth{spareBytes, spareBytes}.try() == nil
}

// reservedAfter follows the writable mappings from an address in the heap to their end, and
// returns the rest of that arena if it is reserved. The runtime has no metric for it.
func reservedAfter(address uint64, maps io.Reader) uint64 {
	for lines := bufio.NewScanner(maps); lines.Scan(); {
		var (
			start, end uint64
			access     string
		)
		_, err := fmt.Sscanf(lines.Text(), "%x-%x %s", &start, &end, &access)
		switch {
		case err != nil || start > address:
			return 0
		case end <= address:
		case access == "rw-p":
			address = end
		case access == "---p":
			return min(end, roundUp(address, arenaBytes())) - address
		default:
			return 0
		}
	}
	return 0
}
