package kernel

import (
	"math/bits"
	"unsafe"
)

// The steps of a cuckoo filter's writer. Package cuckoo puts them together, under its lock.

// A CuckooSeats has a bit for each of a key's seats.
type CuckooSeats uint8

// First returns the lowest seat of a set that is not empty.
func (s CuckooSeats) First() uint64 { return uint64(bits.TrailingZeros8(uint8(s))) }

// Several reports whether there are at least two.
func (s CuckooSeats) Several() bool { return s&(s-1) != 0 }

func seatIf(is bool) CuckooSeats {
	if is {
		return 1
	}
	return 0
}

func (t *CuckooTable) entryMask() uint64 { return t.secondSeat - 1 }

// Entry returns what a slot holds.
func (t *CuckooTable) Entry(slot uint64) uint64 { return t.window(slot) & t.entryMask() }

// Entries returns what a slot and the next one hold.
func (t *CuckooTable) Entries(window uint64) (first, second uint64) {
	both := t.window(window)
	return both & t.entryMask(), both >> (t.Width % 64) & t.entryMask()
}

// Look returns the seats in which the key's ID sits, and those that are empty.
func (t *CuckooTable) Look(p *CuckooPlace) (own, empty CuckooSeats) {
	a, b := t.Entries(p.First)
	c, d := t.Entries(p.Second)
	entry := p.Entry(0)
	own = seatIf(a == entry) | seatIf(b == entry+1)<<1 | seatIf(c == entry+2)<<2 | seatIf(d == entry+3)<<3
	return own, seatIf(a == 0) | seatIf(b == 0)<<1 | seatIf(c == 0)<<2 | seatIf(d == 0)<<3
}

// cuckooSeatPortable puts each key in its first empty seat, and returns how many it seated.
// It stops before a key that has none, or whose ID is in the table.
func cuckooSeatPortable(t *CuckooTable, places *CuckooPlace, n int) int {
	for i := range unsafe.Slice(places, n) {
		p := &unsafe.Slice(places, n)[i]
		own, empty := t.Look(p)
		if own != 0 || empty == 0 {
			return i
		}
		t.Flip(p.Slot(empty.First()), p.Entry(empty.First()))
	}
	return n
}

// cuckooUnseatPortable removes the entry of a key whose ID has exactly one, and reports whether it did.
func cuckooUnseatPortable(t *CuckooTable, p *CuckooPlace) bool {
	own, _ := t.Look(p)
	if own == 0 || own.Several() {
		return false
	}
	t.Flip(p.Slot(own.First()), p.Entry(own.First()))
	return true
}

// A CuckooStep is a slot that an entry could take, the seat that it would be for that entry, and
// the index in the queue of the step in whose slot the entry is now.
type CuckooStep uint64

const (
	// CuckooSeatMask is the seat of an entry.
	CuckooSeatMask = 1<<CuckooSeatBits - 1
	// CuckooFirstSteps is how many steps at the start of a queue are those of the new key.
	CuckooFirstSteps = CuckooSeatMask + 1
	// CuckooNoPath is no step.
	CuckooNoPath CuckooStep = 1<<64 - 1

	cuckooSlotShift = 26 // above an index and a seat, or above the widest entry
)

func cuckooStep(slot, seat uint64, from int) CuckooStep {
	return CuckooStep(slot<<cuckooSlotShift | uint64(from)<<CuckooSeatBits | seat)
}

// Slot returns where the entry would go.
func (s CuckooStep) Slot() uint64 { return uint64(s >> cuckooSlotShift) }

// Seat returns which of its seats that is.
func (s CuckooStep) Seat() uint64 { return uint64(s & CuckooSeatMask) }

// From returns the index of the step before.
func (s CuckooStep) From() int { return int(s % (1 << cuckooSlotShift) >> CuckooSeatBits) }

// cuckooSearchPortable goes breadth first from the seats of a key, which are all taken, through the other
// seats of those who sit there. It returns the first step to an empty slot, or CuckooNoPath once the queue is full.
//
// It keeps no record of where it has been, and may come to a slot twice. But the first
// path that it finds is a shortest one, and so has no slot twice.
func cuckooSearchPortable(t *CuckooTable, p *CuckooPlace, queue []CuckooStep) CuckooStep {
	for seat := range uint64(CuckooFirstSteps) {
		queue[seat] = cuckooStep(p.Slot(seat), seat, 0)
	}
	for i, end := 0, CuckooFirstSteps; end+3 <= len(queue); i++ {
		at := queue[i]
		entry := t.Entry(at.Slot())
		window, distance := at.Slot()-entry&1, t.Distance(entry>>CuckooSeatBits)
		if back := t.Windows - distance; entry&2 != 0 {
			distance = back
		}
		// The entry's other seat in the same window, and the two in its other window.
		near := cuckooStep(window+^entry&1, entry&CuckooSeatMask^1, i)
		far := cuckooStep(t.After(window, distance), ^entry&2, i)
		farther := far + cuckooStep(1, 1, 0)
		switch first, second := t.Entries(far.Slot()); {
		case t.Entry(near.Slot()) == 0:
			return near
		case first == 0:
			return far
		case second == 0:
			return farther
		}
		queue[end], queue[end+1], queue[end+2] = far, farther, near
		// If the entry has the same window as the one that would oust it, near is in the queue already.
		end += 2 + int((entry^at.Seat())&1)
	}
	return CuckooNoPath
}
