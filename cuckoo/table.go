package cuckoo

import (
	"fmt"
	"sync"
	"unsafe"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/mem"
)

// The terms:
//
//   - A table is a row of slots. A window is two slots side by side, so windows overlap.
//   - A key has a fingerprint and two windows. Their four slots are its seats.
//   - An entry is a fingerprint and a seat, in that seat's slot. An empty slot is 0.
//   - An ID is a first window and a fingerprint. An entry tells its ID, and so its other seats.
//     Keys with one ID are one key to the table.
//   - A twin is a second entry of an ID. Further adds of an ID are repeats, which are counted on the side.
//
// At 1%, one distinct key in 280 gets the ID of another. As repeats, those would take more memory
// than the filter may have, and as twins they take none. Twins are limited to about that share,
// so that keys which are really added twice cannot fill the table.

type place = kernel.CuckooPlace

// A table is the state of a Filter. Loading replaces it as a whole.
type table struct {
	kernel.CuckooTable // must be first, for tableOf
	shape
	words []uint64
	room  uint64

	_  [mem.CacheLineBytes]byte // lookups on other CPUs read the log of moves above
	mu sync.Mutex               // held by every writer, and for all that follows

	entries, twins uint64
	repeats        repeats
	snapshots      []*snapshot
	queue          [shortSearch]step
}

// tableOf is sound because every CuckooTable that a Filter holds is the start of a table.
func tableOf(t *kernel.CuckooTable) *table { return (*table)(unsafe.Pointer(t)) }

// newTable takes the lines of a shape at base.
func newTable(s shape, base unsafe.Pointer) *table {
	t := &table{shape: s, words: unsafe.Slice((*uint64)(base), s.lines()*wordsPerLine), room: s.maxIDs(), repeats: newRepeats(s)}
	t.Init(base, s.windows, s.printBits)
	return t
}

func (t *table) count() uint64 { return t.entries + t.repeats.total }

// distinct is the number of IDs. A stored number of twins is only a claim.
func (t *table) distinct() uint64 { return t.entries - min(t.twins, t.entries/2) }

func (t *table) id(p *place) uint64 { return p.First<<t.printBits | p.Print }

func (t *table) page(i int) []uint64 {
	rest := t.words[i*t.pageWords():]
	return rest[:min(len(rest), t.pageWords())]
}

// change inverts some bits of a slot.
func (t *table) change(slot, bits uint64) {
	if len(t.snapshots) != 0 {
		t.preserve(int(slot / pageSlots))
	}
	t.Flip(slot, bits)
	hook.Reach(hook.MidMove)
}

// plainAdds is how many new IDs the kernel may seat without a look at each.
func (t *table) plainAdds() uint64 {
	if limit := t.room + t.twins; len(t.snapshots) == 0 && t.entries < limit {
		return limit - t.entries
	}
	return 0
}

func (t *table) add(p *place) (err error) {
	t.mu.Lock()
	if t.plainAdds() > 0 && kernel.CuckooSeat(&t.CuckooTable, p, 1) == 1 {
		t.entries++
	} else {
		err = t.addAnyhow(p)
	}
	t.mu.Unlock()
	return err
}

func (t *table) addBatch(keys kernel.Batch) (added int, err error) {
	var room kernel.CuckooChunk
	for added < keys.N && err == nil {
		places := t.PlaceBatch(keys, added, &room)
		t.PrefetchMoves(places)
		var n int
		n, err = t.addChunk(places)
		added += n
	}
	return added, err
}

func (t *table) addChunk(places []place) (added int, err error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for ; added < len(places); added++ {
		if n := min(t.plainAdds(), uint64(len(places)-added)); n > 0 {
			seated := kernel.CuckooSeat(&t.CuckooTable, &places[added], int(n))
			t.entries += uint64(seated)
			if added += seated; added == len(places) {
				break
			}
		}
		if err := t.addAnyhow(&places[added]); err != nil {
			return added, err
		}
	}
	return added, nil
}

// addAnyhow is the whole of an add. The kernel is a short cut for its most common case.
func (t *table) addAnyhow(p *place) error {
	switch own, empty := t.Look(p); {
	case own == 0:
		if t.entries >= t.room+t.twins || !t.seat(p, empty) {
			return ErrFull
		}
	case !own.Several() && t.twins < t.maxTwins() && t.seat(p, empty):
		t.twins++
	default:
		if err := t.repeats.add(t.id(p), 1, len(t.snapshots) != 0); err != nil {
			return fmt.Errorf("%w: %w", ErrFull, err)
		}
		return nil
	}
	t.entries++
	return nil
}

// seat puts an entry for the key in the table, or else changes nothing.
func (t *table) seat(p *place, empty kernel.CuckooSeats) bool {
	if empty == 0 {
		return t.seatByMoves(p)
	}
	t.change(p.Slot(empty.First()), p.Entry(empty.First()))
	return true
}

func (t *table) remove(p *place) bool {
	t.mu.Lock()
	plain := len(t.snapshots) == 0 && (t.repeats.total == 0 || t.repeats.pages[p.First/pageSlots] == nil)
	removed := plain && kernel.CuckooUnseat(&t.CuckooTable, p)
	if removed {
		t.entries--
	} else {
		removed = t.removeAnyhow(p)
	}
	t.mu.Unlock()
	return removed
}

// removeAnyhow is the whole of a remove, as addAnyhow is of an add.
func (t *table) removeAnyhow(p *place) bool {
	own, _ := t.Look(p)
	if own == 0 {
		return false
	}
	if t.repeats.remove(t.id(p), len(t.snapshots) != 0) {
		return true
	}
	slot, entry := p.Slot(own.First()), p.Entry(own.First())
	if own.Several() {
		// The entry that stays is the one that a lookup reads later. But a load
		// across two cache lines may read its slots in either order.
		t.NoteMove(slot, entry)
		t.twins -= min(1, t.twins)
	}
	t.change(slot, entry)
	t.entries--
	return true
}

func (t *table) clear() {
	t.mu.Lock()
	defer t.mu.Unlock()
	for i := range t.pages() {
		t.preserve(i)
		page := t.page(i) // which is whole lines, as is the table
		kernel.ClearShared(unsafe.Slice((*kernel.Block)(unsafe.Pointer(&page[0])), len(page)/wordsPerLine))
	}
	t.entries, t.twins, t.repeats = 0, 0, newRepeats(t.shape)
}
