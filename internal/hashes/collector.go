// Package hashes collects the hashes of a filter whose size is not known yet.
package hashes

import (
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
)

// Hashes are held in pages, so that growing never copies them.
const (
	pageHashes = 4096
	pageBytes  = 8 * pageHashes

	checkPages = 128 // for which one check of the memory serves
)

// A Collector is a list of hashes that keeps its memory when it is emptied. The zero
// Collector is empty. If the system refuses memory, it panics with ErrTooLarge.
type Collector struct {
	list
	pool pool
}

// A list is pages, all full but the last.
type list struct {
	page []uint64   // the one being filled
	full [][]uint64 // those before it
}

// A pool hands out empty pages, and keeps those that come back.
type pool struct {
	spare         [][]uint64
	held, checked int // pages that its Collector has, and that it may have before the next check
}

// reserve makes sure that there is memory for so many more pages.
func (p *pool) reserve(pages int) {
	if more := pages - len(p.spare); p.held+more > p.checked {
		more = max(more, min(p.held, checkPages))
		if err := mem.CheckGrowth(uint64(p.held)*pageBytes, uint64(more)*pageBytes); err != nil {
			panic(errs.TooLarge(err))
		}
		p.checked = p.held + more
	}
}

func (p *pool) take() (page []uint64) {
	if last := len(p.spare) - 1; last >= 0 {
		page, p.spare = p.spare[last], p.spare[:last]
		return page[:0]
	}
	p.held++
	return make([]uint64, 0, pageHashes)
}

func (p *pool) putBack(page []uint64) {
	if cap(page) == pageHashes {
		p.spare = append(p.spare, page)
	}
}

func (l *list) push(h uint64, from *pool) {
	if len(l.page) == cap(l.page) {
		l.extend(from)
	}
	l.page = append(l.page, h)
}

func (l *list) extend(from *pool) {
	if l.page != nil {
		l.full = append(l.full, l.page)
	}
	l.page = from.take()
}

// Len returns the number of hashes.
func (l *list) Len() int { return len(l.full)*pageHashes + len(l.page) }

// Pages yields all hashes.
func (l *list) Pages(yield func([]uint64) bool) {
	for _, page := range l.full {
		if !yield(page) {
			return
		}
	}
	yield(l.page)
}

// Add adds h, unless it repeats the hash just before it.
func (c *Collector) Add(h uint64) {
	n := len(c.page)
	if n > 0 && c.page[n-1] == h {
		return
	}
	if n == cap(c.page) {
		c.makeRoom()
	}
	c.page = append(c.page, h)
}

func (c *Collector) makeRoom() {
	if n := len(c.page); n < pageHashes { // the first page starts small
		c.page = append(make([]uint64, 0, max(64, 4*n)), c.page...)
		return
	}
	c.pool.reserve(1)
	c.extend(&c.pool)
}

// Take moves all hashes of another Collector into c.
func (c *Collector) Take(other *Collector) {
	for _, h := range other.page {
		c.Add(h)
	}
	// Spare pages go the other way, or Collectors that are used again would pile them up on this side.
	pages := len(other.full)
	kept := len(c.pool.spare) - min(len(c.pool.spare), pages)
	gained := pages - len(c.pool.spare[kept:])
	other.pool.spare, c.pool.spare = append(other.pool.spare, c.pool.spare[kept:]...), c.pool.spare[:kept]
	c.full, c.pool.held, other.pool.held = append(c.full, other.full...), c.pool.held+gained, max(0, other.pool.held-gained)
	other.page, other.full, other.pool.checked = other.page[:0], nil, 0
}

// Reset empties c.
func (c *Collector) Reset() {
	c.page, c.full, c.pool.spare = c.page[:0], c.full[:0], append(c.pool.spare, c.full...)
}
