package cuckoo

import (
	"fmt"
	"slices"
)

// A snapshot is a table as it was at one moment, for WriteTo. Entries move, so pages that were read at
// different times could lack a key. Rather than wait for a slow io.Writer, whoever is first to change a
// page that has yet to be read leaves a copy of it here. With no writers, it takes no memory.
type snapshot struct {
	header
	repeats repeats

	// These are under the table's lock.
	next      int              // the first page that has yet to be read
	copies    map[int][]uint64 // by page
	allowance allowance
	err       error
}

// takeSnapshot returns one that must be released.
func (t *table) takeSnapshot() *snapshot {
	t.mu.Lock()
	defer t.mu.Unlock()
	s := &snapshot{
		header:    header{t.shape, t.count(), min(t.twins, t.entries/2), t.repeats.ids},
		repeats:   t.repeats.share(),
		copies:    map[int][]uint64{},
		allowance: newAllowance(t.shape),
	}
	t.snapshots = append(t.snapshots, s)
	return s
}

func (t *table) release(s *snapshot) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.snapshots = slices.DeleteFunc(t.snapshots, func(other *snapshot) bool { return other == s })
}

// preserve is called before a page changes. With too little memory it fails the snapshot, and not the write.
func (t *table) preserve(page int) {
	var saved []uint64
	for _, s := range t.snapshots {
		if page < s.next || s.err != nil || s.copies[page] != nil {
			continue
		}
		pageBytes := 8 * uint64(t.pageWords())
		if err := s.allowance.take(uint64(len(s.copies))*pageBytes, pageBytes); err != nil {
			s.copies, s.err = nil, fmt.Errorf("cuckoo: no memory for what changes while the filter is written: %w", err)
			continue
		}
		if saved == nil {
			saved = slices.Clone(t.page(page))
		}
		s.copies[page] = saved
	}
}

// readPages appends the snapshot's next pages, as many as fit the capacity of words.
func (t *table) readPages(s *snapshot, words []uint64) ([]uint64, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	for ; s.next < t.pages() && len(words)+len(t.page(s.next)) <= cap(words); s.next++ {
		page := s.copies[s.next]
		if page == nil {
			page = t.page(s.next)
		}
		words = append(words, page...)
		delete(s.copies, s.next)
	}
	return words, s.err
}
