package cuckoo

import (
	"fmt"
	"iter"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// A repeats counts the adds of each ID beyond its entries. Lookups never read it.
//
// It has a small hash table for each page of first windows. So growing one takes
// microseconds, the memory follows the IDs down as well as up, and a snapshot can share them.
type repeats struct {
	pages      []*tallies // nil for a page without repeats
	ids, total uint64
	bytes      uint64 // of the tallies

	countBits uint // of a tally
	allowance allowance
}

// A tally is what an ID has beyond the number of its page, and below that its count, which is never 0.
type tally = uint64

// A tallies is a hash table with linear probing. Its length is a power of two,
// and from a quarter to three quarters of it are used.
type tallies struct {
	cells  []tally
	used   uint32
	shared bool // a snapshot may hold it
}

const (
	minCells = 4

	// As on a 64-bit CPU, so that Stats is the same on all.
	cellBytes    = 8
	pointerBytes = 8
	talliesBytes = 32
)

// scatter is secret, so that no choice of keys and no file can crowd a hash table.
var scatter = rand.Uint64() | 1

func newRepeats(s shape) repeats {
	return repeats{pages: make([]*tallies, s.pages()), countBits: uint(64 - pageBits - s.printBits), allowance: newAllowance(s)}
}

func (r *repeats) maxCount() uint64 { return 1<<r.countBits - 1 }

// split returns the page of an ID, and its tally with a count of 0.
func (r *repeats) split(id uint64) (page int, key tally) {
	return int(id >> (64 - r.countBits)), id << r.countBits
}

func (r *repeats) home(in *tallies, cell tally) int {
	mixed := (cell >> r.countBits) * scatter
	home, _ := bits.Mul64((mixed^mixed>>32)*scatter, uint64(len(in.cells)))
	return int(home)
}

// find returns the cell that has the ID of key, or else the empty one in which it belongs.
func (r *repeats) find(in *tallies, key tally) int {
	i := r.home(in, key)
	for in.cells[i] != 0 && in.cells[i]^key > r.maxCount() {
		i = (i + 1) & (len(in.cells) - 1)
	}
	return i
}

func bytesOfTallies(cells int) uint64 { return talliesBytes + cellBytes*uint64(cells) }

// rebuild gives a page a hash table of its own with that many cells, or none for 0.
func (r *repeats) rebuild(page, cells int) {
	old := r.pages[page]
	if r.pages[page] = nil; old != nil {
		r.bytes -= bytesOfTallies(len(old.cells))
	}
	if cells == 0 {
		return
	}
	fresh := &tallies{cells: make([]tally, cells)}
	r.pages[page], r.bytes = fresh, r.bytes+bytesOfTallies(cells)
	if old == nil {
		return
	}
	for _, cell := range old.cells {
		if cell != 0 {
			fresh.cells[r.find(fresh, cell)] = cell
		}
	}
	fresh.used = old.used
}

// own returns the tallies of a page, which it first copies if a snapshot may be reading them.
func (r *repeats) own(page int, snapshots bool) *tallies {
	in := r.pages[page]
	if in.shared && snapshots {
		in = &tallies{cells: slices.Clone(in.cells), used: in.used}
		r.pages[page] = in
	}
	in.shared = false
	return in
}

// add raises the count of an ID, or else changes nothing.
func (r *repeats) add(id, count uint64, snapshots bool) error {
	page, key := r.split(id)
	var had uint64
	in := r.pages[page]
	if in != nil {
		had = in.cells[r.find(in, key)] & r.maxCount()
	}
	if count > r.maxCount()-had {
		return fmt.Errorf("a key cannot be repeated more than %d times", r.maxCount())
	}
	if had == 0 {
		if err := r.makeRoom(page); err != nil {
			return err
		}
	}
	in = r.own(page, snapshots)
	if in.cells[r.find(in, key)] = key | (had + count); had == 0 {
		in.used++
		r.ids++
	}
	r.total += count
	return nil
}

func (r *repeats) makeRoom(page int) error {
	cells := minCells
	if in := r.pages[page]; in != nil {
		if int(in.used) < len(in.cells)/4*3 {
			return nil
		}
		cells = 2 * len(in.cells)
	}
	if err := r.allowance.take(r.bytes, bytesOfTallies(cells)); err != nil {
		return fmt.Errorf("no memory to count a repeated key: %w", err)
	}
	r.rebuild(page, cells)
	return nil
}

// remove lowers the count of an ID, and reports whether it had one.
func (r *repeats) remove(id uint64, snapshots bool) bool {
	page, key := r.split(id)
	in := r.pages[page]
	if in == nil {
		return false
	}
	i := r.find(in, key)
	if in.cells[i] == 0 {
		return false
	}
	in = r.own(page, snapshots)
	r.total--
	if in.cells[i]--; in.cells[i] != key {
		return true
	}
	r.vacate(in, i)
	r.ids--
	if in.used--; in.used == 0 {
		r.rebuild(page, 0)
	} else if int(in.used) < len(in.cells)/4 {
		r.rebuild(page, len(in.cells)/2)
	}
	return true
}

// vacate empties a cell, and moves up those after it that find would no longer reach.
func (r *repeats) vacate(in *tallies, gap int) {
	mask := len(in.cells) - 1
	for i := (gap + 1) & mask; in.cells[i] != 0; i = (i + 1) & mask {
		if (i-r.home(in, in.cells[i]))&mask >= (i-gap)&mask {
			in.cells[gap], gap = in.cells[i], i
		}
	}
	in.cells[gap] = 0
}

// share returns a copy that stays as it is, for as long as add and remove are told that there are snapshots.
func (r *repeats) share() repeats {
	shared := *r
	shared.pages = nil
	for page, in := range r.pages {
		if in == nil {
			continue
		}
		if in.shared = true; shared.pages == nil {
			shared.pages = make([]*tallies, len(r.pages))
		}
		shared.pages[page] = in
	}
	return shared
}

// sorted yields the IDs in ascending order, with their counts.
func (r *repeats) sorted() iter.Seq2[uint64, uint64] {
	return func(yield func(id, count uint64) bool) {
		var cells []tally
		for page, in := range r.pages {
			if in == nil {
				continue
			}
			cells = slices.DeleteFunc(append(cells[:0], in.cells...), func(cell tally) bool { return cell == 0 })
			slices.Sort(cells)
			for _, cell := range cells {
				if !yield(uint64(page)<<(64-r.countBits)|cell>>r.countBits, cell&r.maxCount()) {
					return
				}
			}
		}
	}
}
