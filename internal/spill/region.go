package spill

import (
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/race"
)

// A Region is memory for data without pointers. On Unix it lies outside Go's heap: the
// collector lets garbage grow to the size of what is live there, so a gigabyte in the
// heap would cost the process two. The zero Region is empty. Of its copies, only one may be freed.
type Region struct {
	Bytes  []byte
	mapped bool
}

// NewRegion returns size bytes for a caller that holds held bytes already. The error is errs.ErrTooLarge.
func NewRegion(held uint64, size int) (Region, error) {
	if err := mem.CheckGrowth(held, uint64(size)); err != nil {
		return Region{}, errs.TooLarge(err)
	}
	if canMap && !race.Enabled { // the race detector sees only the heap
		memory, err := mapMemory(size)
		if err != nil {
			return Region{}, errs.TooLarge(err)
		}
		return Region{memory, true}, nil
	}
	memory, err := mem.CacheLines(uint64(size/mem.CacheLineBytes + 1))
	if err != nil {
		return Region{}, errs.TooLarge(err)
	}
	return Region{Bytes: unsafe.Slice((*byte)(memory), size)}, nil
}

// Free gives the memory back. Nothing may touch it afterwards.
func (r Region) Free() {
	if r.mapped {
		unmapMemory(r.Bytes)
	}
}
