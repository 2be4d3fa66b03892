package ribbon

import (
	"iter"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
)

// Keys are held in pages. So growing never copies them, and sorting needs no second
// array: it writes to the pages that it has just read.
const (
	pageKeys  = 512
	pageBytes = 8 * pageKeys

	maxSlabPages = 32 << 20 / pageBytes
)

type page struct {
	keys *[pageKeys]uint64
	next *page
}

// A pool hands out pages, and keeps those that come back.
type pool struct {
	free *page
	made int
	lent []byte // memory for pages, which is used before any of the heap
}

func (p *pool) take() *page {
	if p.free == nil {
		p.grow()
	}
	taken := p.free
	p.free, taken.next = taken.next, nil
	return taken
}

func (p *pool) grow() {
	n := min(1+p.made/16, maxSlabPages)
	var memory unsafe.Pointer
	switch {
	case len(p.lent) >= pageBytes:
		n = min(n, len(p.lent)/pageBytes)
		memory, p.lent = unsafe.Pointer(&p.lent[0]), p.lent[n*pageBytes:]
	case p.lent != nil: // only crafted keys need more, and a step this small is never refused
		n = min(n, 16)
		fallthrough
	default:
		memory = mustAllocate(uint64(n) * pageBytes)
	}
	pages, slab := make([]page, n), unsafe.Slice((*[pageKeys]uint64)(memory), n)
	for i := len(pages) - 1; i >= 0; i-- {
		pages[i] = page{&slab[i], p.free}
		p.free = &pages[i]
	}
	p.made += len(pages)
}

// mustAllocate returns memory that starts on a cache line, and is on huge pages if it is large.
func mustAllocate(size uint64) unsafe.Pointer {
	memory, err := mem.CacheLines((size + mem.CacheLineBytes - 1) / mem.CacheLineBytes)
	if err != nil {
		panic(errs.TooLarge(err))
	}
	return memory
}

// A list is keys in a chain of pages, all full but the last.
type list struct {
	first, last *page
	tail        *[pageKeys]uint64 // the keys of last
	n           uint
}

func (l *list) push(x uint64, from *pool) {
	if l.n%pageKeys == 0 {
		l.extend(from)
	}
	l.tail[l.n%pageKeys] = x
	l.n++
}

func (l *list) pushAll(keys []uint64, from *pool) {
	for len(keys) > 0 {
		if l.n%pageKeys == 0 {
			l.extend(from)
		}
		n := copy(l.tail[l.n%pageKeys:], keys)
		l.n, keys = l.n+uint(n), keys[n:]
	}
}

func (l *list) extend(from *pool) {
	p := from.take()
	if l.last == nil {
		l.first = p
	} else {
		l.last.next = p
	}
	l.last, l.tail = p, p.keys
}

// pages yields the keys, a page at a time.
func (l *list) pages() iter.Seq[[]uint64] {
	return func(yield func([]uint64) bool) {
		for r := l.reader(); r.refill(); {
			if !yield(r.keys) {
				return
			}
		}
	}
}

// release empties the list.
func (l *list) release(to *pool) {
	if l.last != nil {
		l.last.next, to.free = to.free, l.first
	}
	*l = list{}
}

// A reader goes through a list, or through keys that come a few at a time.
type reader struct {
	keys []uint64 // what is left of the current page
	next *page
	left uint            // keys from next on
	more func() []uint64 // if not nil, it gives the keys after those, and none at the end
}

func (l *list) reader() reader { return reader{next: l.first, left: l.n} }

// refill moves to the next page, if there is one.
func (r *reader) refill() bool {
	if r.left == 0 {
		if r.more == nil {
			return false
		}
		r.keys = r.more()
		return len(r.keys) > 0
	}
	n := min(r.left, pageKeys)
	r.keys, r.next, r.left = r.next.keys[:n], r.next.next, r.left-n
	return true
}
