package cuckoo

import (
	"sync"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/kernel"
)

// When all four seats of a key are taken, a search finds a path of entries to an empty slot.
// Only then does anything move, from the far end. So an entry is always in the table,
// and a search that fails has changed nothing.

type step = kernel.CuckooStep

// The most slots that a search looks at. In a table that is as full as it gets, the
// chance of needing more falls to a third with every hundred.
const (
	shortSearch = 256
	longSearch  = 1 << 13
)

// longQueues serves the few searches that outgrow the queue in a table.
var longQueues = sync.Pool{New: func() any { return new([longSearch]step) }}

func (t *table) seatByMoves(p *place) bool {
	if t.seatWith(p, t.queue[:]) {
		return true
	}
	queue := longQueues.Get().(*[longSearch]step)
	seated := t.seatWith(p, queue[:])
	longQueues.Put(queue)
	return seated
}

func (t *table) seatWith(p *place, queue []step) bool {
	to := kernel.CuckooSearch(&t.CuckooTable, p, queue)
	if to == kernel.CuckooNoPath {
		return false
	}
	var old uint64 // what is in the slot of to
	for more := true; more; {
		from := queue[to.From()]
		entry := t.Entry(from.Slot())
		t.change(to.Slot(), old^(entry&^kernel.CuckooSeatMask|to.Seat()))
		t.NoteMove(from.Slot(), entry)
		hook.Reach(hook.MidMove)
		more, to, old = to.From() >= kernel.CuckooFirstSteps, from, entry
	}
	t.change(to.Slot(), old^p.Entry(to.Seat()))
	return true
}
