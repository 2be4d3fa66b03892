package hashes

import (
	"math/bits"
	"math/rand/v2"

	"github.com/bloom/bloom/internal/kernel"
)

const (
	// setHashes is the most distinct hashes that go through one set, which then stays in the CPU's cache.
	setHashes = 32 << 10
	// A list with more is split into so many parts, in the pages that have just been read.
	partBits = 6
	parts    = 1 << partBits
)

// A sieve drops repeats. It mixes the hashes with salts of its own, so that
// its time is linear whoever has chosen them.
type sieve struct {
	pool     *pool
	set      []uint64 // open addressing, where 0 is free
	distinct list
}

// DropRepeats leaves each hash once, in no set order.
func (c *Collector) DropRepeats() {
	// A part of a split has a last page that is not full. Asking first means that no key is lost to a refusal.
	splits := (bits.Len(uint(c.Len()/setHashes)) + partBits - 1) / partBits
	c.pool.reserve(2 + (splits+kernel.OneIf(splits > 0))*(parts+1))
	s := sieve{pool: &c.pool, set: make([]uint64, 2<<bits.Len(uint(min(c.Len(), setHashes-1))))}
	s.drain(&c.list)
	c.list = s.distinct
}

// drain moves the distinct hashes of l to s.distinct, and its pages to the pool.
func (s *sieve) drain(l *list) {
	set := s.set[:2<<bits.Len(uint(min(l.Len(), setHashes-1)))]
	if hasZero, fit := fill(set, l); fit {
		for page := range l.Pages {
			s.pool.putBack(page)
		}
		s.keep(set, hasZero)
		return
	}
	var split [parts]list
	salt := rand.Uint64()
	for page := range l.Pages {
		for _, h := range page {
			split[kernel.Remix(h, salt)>>(64-partBits)].push(h, s.pool)
		}
		s.pool.putBack(page)
	}
	for i := range split {
		s.drain(&split[i])
	}
}

// fill puts the hashes of l in set, unless they would take more than half of it.
func fill(set []uint64, l *list) (hasZero, fit bool) {
	clear(set)
	salt, mask, room := rand.Uint64(), uint64(len(set)-1), len(set)/2
	for page := range l.Pages {
		for _, h := range page {
			at := kernel.Remix(h, salt) >> 32 & mask
			for set[at] != 0 && set[at] != h {
				at = (at + 1) & mask
			}
			if room -= kernel.OneIf(set[at] != h); room < 0 {
				return false, false
			}
			set[at], hasZero = h, hasZero || h == 0
		}
	}
	return hasZero, true
}

func (s *sieve) keep(set []uint64, hasZero bool) {
	n := 0
	for _, h := range set {
		set[n] = h
		n += kernel.OneIf(h != 0)
	}
	if hasZero {
		set[n] = 0
		n++
	}
	for _, h := range set[:n] {
		s.distinct.push(h, s.pool)
	}
}
