// Package stripe spreads counters and locks over cache lines, so that goroutines
// which use them at the same time seldom write to the same one.
package stripe

import (
	"math"
	"math/bits"
	"runtime"
	"sync/atomic"
	"unsafe"
)

// Pick returns a number below n, a power of two up to 2^16, that tends to stay
// the same for one goroutine and to differ between goroutines. It comes from the
// address of the stack, which is only hashed and never used as a pointer.
func Pick(n int) int {
	var onStack byte
	page := uint64(uintptr(unsafe.Pointer(&onStack))) >> 11 // no stack is below 2 KiB
	return int(page*0x9e3779b97f4a7c15>>48) & (n - 1)
}

// Width returns a power of two that gives each CPU perCPU cells, itself a power of two, up to
// 256 in all, or as many as fit in some bytes. It is at least 2.
func Width(perCPU, bytes uint64) uint64 {
	wanted := min(256, perCPU<<bits.Len(uint(runtime.GOMAXPROCS(0)-1)))
	return min(wanted, 1<<(bits.Len64(2+bytes/CellBytes)-1))
}

// CellBytes is the size of a Cell: CPUs fetch cache lines in pairs.
const CellBytes = 128

// A Cell is a lock and a share of a count.
type Cell struct {
	Lock                 // first, for the assembly that takes it
	owned  atomic.Uint64 // written by one processor alone
	common atomic.Uint64
	zero   atomic.Uint64 // in the first cell, the total at the last Reset
	bulk   atomic.Uint64 // in the first cell, what AddBulk was given since then

	// Room is the lock's to guard. Its owner may use it as the number of writes that are still allowed.
	Room uint64

	_ [CellBytes - unsafe.Sizeof(Lock{}) - 40]byte
}

// RoomOffset is the place of Room in a Cell, for assembly that holds the lock.
const RoomOffset = unsafe.Offsetof(Cell{}.Room)

// CommonOffset is the place in a Cell of a counter that assembly may add to atomically.
const CommonOffset = unsafe.Offsetof(Cell{}.common)

// Cells count what Add is given, and what their locks are released with. Their number
// is a power of two. They are safe for concurrent use, and nil can be summed and reset.
type Cells []Cell

func (c Cells) addCommon(i int, n uint64) { c[i&(len(c)-1)].common.Add(n) }

// TryAcquireAll takes every lock, or none if one is held.
func (c Cells) TryAcquireAll() bool {
	for i := range c {
		if !c[i].TryAcquire() {
			c[:i].ReleaseAll()
			return false
		}
	}
	return true
}

// ReleaseAll gives up every lock, and counts nothing.
func (c Cells) ReleaseAll() {
	for i := range c {
		c[i].Release(0)
	}
}

// Sum includes every Add and Release that has returned.
func (c Cells) Sum() uint64 {
	if c == nil {
		return 0
	}
	zero := c[0].zero.Load() // before the total, which only grows
	return SaturatingSum(c.total()-zero, c[0].bulk.Load())
}

// AddBulk adds a number of any size. Add and Release take only as much as the work that was
// done for it, so they cannot make their counters wrap.
func (c Cells) AddBulk(n uint64) {
	for {
		if old := c[0].bulk.Load(); c[0].bulk.CompareAndSwap(old, SaturatingSum(old, n)) {
			return
		}
	}
}

// SaturatingSum is a+b, or [math.MaxUint64] if that is less.
func SaturatingSum(a, b uint64) uint64 { return a + min(b, math.MaxUint64-a) }

// Reset sets the sum to zero. It leaves the cells alone, since a plain store may be under way.
func (c Cells) Reset() {
	if c != nil {
		c[0].zero.Store(c.total())
		c[0].bulk.Store(0)
	}
}

func (c Cells) total() (sum uint64) {
	for i := range c {
		sum += c[i].Counted() + c[i].owned.Load() + c[i].common.Load()
	}
	return sum
}
