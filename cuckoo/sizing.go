package cuckoo

import (
	"fmt"
	"math"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
)

const (
	lowestRate, highestRate = 1e-7, 0.5

	// With fewer bits, so many distinct keys would share an ID that counting them took back
	// much of what was saved. The most is what lowestRate takes.
	minPrintBits, maxPrintBits = 7, 24

	minWindows, maxWindows = 4, 1 << 36
	mostKeys               = 60_000_000_000

	wordsPerLine = mem.CacheLineBytes / 8
)

// A shape is what never changes in a table.
type shape struct {
	windows   uint64
	printBits int
	maxKeys   uint64
}

// shapeFor uses only integers and exact operations, so every machine makes the same table.
func shapeFor(n uint64, fpRate float64) (shape, error) {
	switch {
	case n == 0:
		return shape{}, fmt.Errorf("%w: n is 0, and must be at least 1", errs.ErrInvalidParams)
	case !(fpRate >= lowestRate && fpRate <= highestRate):
		return shape{}, fmt.Errorf("%w: rate %g is not from %g to %g", errs.ErrInvalidParams, fpRate, lowestRate, highestRate)
	case n > mostKeys:
		return shape{}, fmt.Errorf("%w: %d keys are above a cuckoo filter's limit of %d", errs.ErrTooLarge, n, uint64(mostKeys))
	}
	_, exponent := math.Frexp(fpRate) // 2^(exponent-1) is the power of two at or below it
	return shape{windowsFor(n), max(minPrintBits, 1-exponent), n}, nil
}

// windowsFor loads a large table to 91.5%, where about 96.5% can be placed. A small one gets spare
// slots, because the load at which it is stuck varies more. docs/cuckoo.md has the measured margins.
func windowsFor(n uint64) uint64 {
	return max(n+n*37/400, n+n*3/50+4*uint64(math.Sqrt(float64(n)))+96)
}

// maxIDs is the number of distinct IDs at which a table counts as full. Stopping short of the load
// at which searches fail keeps them short, and lets every remove make room for any add.
func (s shape) maxIDs() uint64 { return s.maxKeys + s.maxKeys/40 + 1 }

// maxTwins is half as much again as the number of distinct keys that will get another's ID.
func (s shape) maxTwins() uint64 { return 3*s.maxKeys>>(s.printBits+2) + min(8, s.maxKeys>>10) }

func (s shape) slots() uint64    { return s.windows + 1 }
func (s shape) slotBits() uint64 { return uint64(s.printBits) + kernel.CuckooSeatBits }

// lines includes a word after the last slot, so that loads need not stop short.
func (s shape) lines() uint64 {
	const lineBits = 8 * mem.CacheLineBytes
	return (s.slots()*s.slotBits() + 64 + lineBits - 1) / lineBits
}

func (s shape) bytes() uint64 { return s.lines() * mem.CacheLineBytes }

// A page is the unit in which slots are copied, cleared and counted. It is whole cache lines at any width.
const (
	pageBits  = 12
	pageSlots = 1 << pageBits
)

func (s shape) pageWords() int { return int(pageSlots / 64 * s.slotBits()) }
func (s shape) pages() int     { return int((s.lines()*wordsPerLine-1)/uint64(s.pageWords())) + 1 }
