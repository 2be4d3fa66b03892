package bloom

import (
	"math"
	"sync/atomic"
)

// A room is how many more distinct keys the newest part of a stack may take. A counter that every
// add changed would be what all writers wait for. So the room is handed out to the shards in shares
// that shrink as it runs out, and a kernel counts a share down under the lock that it holds anyway.
//
// The methods need the stack's lock changing: take and handOut for reading, and the others for writing.
type room struct {
	granted uint64        // the keys that the part may hold
	left    atomic.Uint64 // of those, what is neither used nor in a shard
}

// noLimit is room that is never used up.
const noLimit = math.MaxUint64

// set describes a part whose shards have no room.
func (r *room) set(used, most uint64) {
	r.granted = max(used, most)
	r.left.Store(r.granted - used)
}

// take takes room for n keys, or none. The caller adds to left what it does not use.
func (r *room) take(n uint64) bool {
	for left := r.left.Load(); left >= n; left = r.left.Load() {
		if r.left.CompareAndSwap(left, left-n) {
			return true
		}
	}
	return false
}

// handOut gives a share to the shard of h, if any is left.
func (r *room) handOut(c *core, h uint64) {
	share := r.left.Load()/uint64(2*len(c.shards.Cells)) + 1
	if r.take(share) {
		cell := &c.shards.Cells[c.shards.OfLine(&c.array, h, c.array.Salt)]
		cell.Acquire()
		cell.Room += share
		cell.Release(0)
	}
}

// takeBack empties the shards of room, and returns the keys that the part holds. Since it passes
// through every lock, all those keys are then in the blocks, and no other can follow until changing is released.
func (r *room) takeBack(c *core) (used uint64) {
	for i := range c.shards.Cells {
		cell := &c.shards.Cells[i]
		cell.Acquire()
		r.left.Add(cell.Room)
		cell.Room = 0
		cell.Release(0)
	}
	return r.granted - r.left.Load()
}

// storedKeys returns the keys of a part that was read, given the number that was stored with it.
// Those that were added while it was written are in the bits, but not in that number.
func storedKeys(c *core, counted uint64) uint64 {
	estimate := float64(min(c.measure().EstimatedCount, c.params.MaxKeys))
	return max(counted, uint64(max(0, estimate-4*math.Sqrt(estimate))))
}
