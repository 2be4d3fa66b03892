package mem

import (
	"math/bits"
	"runtime"
	"runtime/metrics"
)

// The units of Go's heap, from runtime/malloc.go and runtime/mheap.go.
const (
	pageBytes = 8 << 10
	stepBytes = 4 << 20 // in which it grows, at most

	// spanRecordBytes is less than the runtime's record of one run of pages in use.
	spanRecordBytes = 2 * bits.UintSize
)

// arenaBytes is the unit in which the heap reserves address space, at most.
func arenaBytes() uint64 {
	if bits.UintSize == 32 || runtime.GOOS == "windows" || runtime.GOARCH == "wasm" {
		return stepBytes
	}
	return 64 << 20
}

type heap struct {
	total  uint64 // all that the runtime has from the system
	mapped uint64 // the most that could be free after a collection
	free   uint64
	holes  uint64 // at least the number of ranges into which free is cut
}

// samples is read under guard. Were it allocated each time, it would cut up the free ranges.
var samples = []metrics.Sample{
	{Name: "/memory/classes/total:bytes"},
	{Name: "/memory/classes/heap/free:bytes"},
	{Name: "/memory/classes/heap/released:bytes"},
	{Name: "/memory/classes/heap/objects:bytes"},
	{Name: "/memory/classes/heap/unused:bytes"},
	{Name: "/memory/classes/metadata/mspan/inuse:bytes"},
}

func readHeap() heap {
	metrics.Read(samples)
	value := func(i int) uint64 { return samples[i].Value.Uint64() }
	h := heap{total: value(0), free: value(1) + value(2)}
	h.mapped = h.free + value(3) + value(4)
	h.holes = 1 + value(5)/spanRecordBytes + h.mapped/arenaBytes() // each ends at a span, or with an arena
	return h
}
