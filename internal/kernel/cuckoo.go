package kernel

import (
	"math/bits"
	"sync/atomic"
	"unsafe"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/race"
)

// This file is the layout of a cuckoo filter, which is part of its stored form, and the
// lookups in plain Go. Package cuckoo explains the terms, and does all the writing.
//
// An architecture supplies these, each with the portable twin of its name:
//
//	CuckooTestKey(current, key, n) bool     CuckooTestHash(current, h) bool
//	CuckooPlaceKey(t, key, n, p)            CuckooPlaceHash(t, h, p)
//	cuckooPlaceBatch(t, keys, stride, places) (placed int)
//	cuckooProbeBatch(t, places, found) (hits int)
//	CuckooSeat(t, places, n) (seated int)   CuckooUnseat(t, p) bool
//	CuckooSearch(t, p, queue) CuckooStep
//
// cuckooPrefetchMoves(t, places) is only a hint, and its twin does nothing.

// CuckooSeatBits is the number of bits in an entry, below its fingerprint, that hold its seat.
const CuckooSeatBits = 2

// A CuckooPlace says where a key may sit, and what stands for it there.
type CuckooPlace struct {
	First, Second uint64 // its windows
	Print         uint64 // its fingerprint, which is never 0
}

// Slot returns the slot of a seat, from 0 to 3.
func (p *CuckooPlace) Slot(seat uint64) uint64 {
	window := p.First
	if seat&2 != 0 {
		window = p.Second
	}
	return window + seat&1
}

// Entry returns what the slot of a seat holds while the key sits there.
func (p *CuckooPlace) Entry(seat uint64) uint64 { return p.Print<<CuckooSeatBits | seat }

// A CuckooTable is the slots of a cuckoo filter. Lookups may run beside each other and
// beside one writer, who must call NoteMove. It must not be copied.
type CuckooTable struct {
	Base    unsafe.Pointer // of the words, which go on for at least one after the last slot's
	Windows uint64         // one fewer than the slots
	Width   uint64         // of a slot, in bits
	Fused   bool           // the assembly serves it

	large bool // a window is likely to be in no cache

	prints, distances uint64 // how many there are to choose from

	// Patterns as wide as a window.
	lows, highs uint64 // the lowest and the highest bit of both slots
	bothPrints  uint64 // times a fingerprint, that fingerprint in both slots
	secondSeat  uint64 // seat 1 in the second slot

	_     [cuckooPadding]byte
	moves atomic.Uint64
	moved [cuckooLogLength]atomic.Uint64 // the slot and entry of move i are at i modulo the length
}

const (
	cuckooPadding   = 64 // keeps what writers change off the cache line of what they do not
	cuckooLogLength = 64

	// At 3 MiB, prefetching for searches cost adds up to a third. From 6 MiB on it saved a tenth to a third.
	cuckooLargeBytes = 6 << 20
)

// Init sets up a table over words that hold windows+1 slots. It needs at least 4 windows,
// and at most 24 bits for a fingerprint, so that one load of 8 bytes reads a window.
func (t *CuckooTable) Init(base unsafe.Pointer, windows uint64, printBits int) {
	t.Base, t.Windows, t.Width = base, windows, uint64(printBits)+CuckooSeatBits
	t.Fused = cuckooCanFuse() && !race.Enabled // the detector must see the loads, to learn what they order
	t.large = windows*t.Width/8 >= cuckooLargeBytes
	t.prints, t.distances = 1<<printBits-1, windows-3
	t.secondSeat = 1 << t.Width
	t.lows = t.secondSeat | 1
	t.highs, t.bothPrints = t.lows<<(t.Width-1), t.lows<<CuckooSeatBits
}

// Distance returns how far a key's second window lies after its first, modulo their number.
// It is at least 2 either way round, so a key has four different slots. With one multiplication,
// the distances are evenly spaced, and a table with fingerprints of 7 bits is stuck at 93.9% instead of 95.5%.
func (t *CuckooTable) Distance(fingerprint uint64) uint64 {
	distance, _ := bits.Mul64(stir(fingerprint*mixC, mixD), t.distances)
	return distance + 2
}

// After returns the window that lies a distance after another.
func (t *CuckooTable) After(window, distance uint64) uint64 {
	return min(window+distance, window+distance-t.Windows) // the wrong one wraps, or is too large
}

// NoteMove must be called before a slot is overwritten whose ID stays in the table, and after
// the entry that remains has been written. A lookup could otherwise read the new slot too
// early and the old one too late.
func (t *CuckooTable) NoteMove(slot, entry uint64) {
	moves := t.moves.Load()
	cuckooStore(&t.moved[moves%cuckooLogLength], slot<<cuckooSlotShift|entry)
	t.moves.Store(moves + 1)
}

func (t *CuckooTable) place(h uint64) CuckooPlace {
	first, rest := bits.Mul64(Remix(h, 0), t.Windows)
	fingerprint, _ := bits.Mul64(rest, t.prints)
	fingerprint++
	return CuckooPlace{first, t.After(first, t.Distance(fingerprint)), fingerprint}
}

// sharedWindow returns a window's two slots in the low bits, and whatever follows them above.
// Beside a writer it may be torn, but only in the slot that is being written.
func (t *CuckooTable) sharedWindow(window uint64) uint64 {
	bit := window * t.Width
	words := (*[2]atomic.Uint64)(unsafe.Add(t.Base, bit/64*8))
	return words[0].Load()>>(bit%64) | words[1].Load()<<1<<(^bit%64)
}

// probe reports whether a slot of the key held its entry when it was read. The subtraction
// borrows from the highest bit of a slot only if that slot is 0, or the one below it.
func (t *CuckooTable) probe(p *CuckooPlace) bool {
	want := p.Print*t.bothPrints + t.secondSeat
	first := t.sharedWindow(p.First) ^ want
	hook.Reach(hook.BetweenWindows)
	second := t.sharedWindow(p.Second) ^ (want + 2*t.lows)
	return ((first-t.lows)&^first|(second-t.lows)&^second)&t.highs != 0
}

// test never waits for a writer. If it finds nothing while entries moved, the log tells whether
// its own was among them. It looks again only if it stood still for as many moves as the log holds.
func (t *CuckooTable) test(p *CuckooPlace) bool {
	const tries = 16
	for range tries {
		from := t.moves.Load()
		if t.probe(p) {
			return true
		}
		to := t.moves.Load()
		if to == from {
			return false
		}
		for move := from; move != to && move-from < cuckooLogLength; move++ {
			if moved := t.moved[move%cuckooLogLength].Load(); moved == p.Slot(moved&CuckooSeatMask)<<cuckooSlotShift|p.Entry(moved&CuckooSeatMask) {
				return true
			}
		}
		if t.moves.Load()-from < cuckooLogLength {
			return false
		}
	}
	return true // "maybe" is never wrong
}

// CuckooIn returns the table of a filter, and panics if that is a zero filter.
func CuckooIn(current *atomic.Pointer[CuckooTable]) *CuckooTable {
	if current == nil {
		panic("cuckoo: a zero Filter is only good for reading a stored one into; use New")
	}
	return current.Load()
}

func cuckooTestKeyPortable(current *atomic.Pointer[CuckooTable], key *byte, n int) bool {
	return cuckooTestHashPortable(current, HashAt(key, n))
}

func cuckooTestHashPortable(current *atomic.Pointer[CuckooTable], h uint64) bool {
	t := CuckooIn(current)
	p := t.place(h)
	return t.test(&p)
}

func cuckooPlaceKeyPortable(t *CuckooTable, key *byte, n int, p *CuckooPlace) {
	*p = t.place(HashAt(key, n))
}

func cuckooPlaceHashPortable(t *CuckooTable, h uint64, p *CuckooPlace) { *p = t.place(h) }
