package ribbon

import "github.com/bloom/bloom/internal/spill"

// splitBits is how many more of their bits tell keys apart that are too many for a worker's memory.
const splitBits = 5

// sort leaves all keys of the set in its runs, each once.
func (j *largeJob) sort(set *keySet) {
	var parts []int
	for part := range set.runs {
		if set.dealer.heldIn(part) > 0 {
			parts = append(parts, part)
		}
	}
	j.sortParts(set, parts)
}

func (j *largeJob) sortParts(set *keySet, parts []int) {
	var most uint64
	for _, part := range parts {
		most = max(most, set.heldIn(part))
	}
	j.inParallel(len(parts), func(w *worker) {
		s := partSorter{store: j.store, most: j.budget.sortKeys, out: j.store.NewWriter()}
		region, err := spill.NewRegion(0, int(8*min(most, s.most)+sortSlackBytes))
		j.store.Fail(err)
		defer region.Free()
		s.sorter.lent = region.Bytes
		for task := range w.tasks {
			part := parts[task]
			held := set.heldIn(part)
			set.runs[part] = s.merge(set.runs[part], set.dealer.take(part))
			w.did(held)
		}
	})
	set.held = 0
	for part := range set.runs {
		set.held += set.heldIn(part)
	}
}

// A partSorter is a radix sort of any number of keys, in the memory for a few. Each split
// uses up bits, so its time is linear in the keys whatever they are.
type partSorter struct {
	store   *spill.Store
	most    uint64 // keys that fit the sorter
	sorter  sorter
	out     spill.Writer
	written uint64
}

// merge returns the run of the keys of a part, and frees those.
func (s *partSorter) merge(old run, fresh pile) run {
	keys := fresh.tight
	if old.n > 0 {
		keys = fresh.form
	}
	s.written = 0
	s.sort(keys, old.n+fresh.n, func(use func([]uint64)) {
		old.drain(s.store, use)
		fresh.drain(s.store, use)
	})
	return run{s.out.Finish(), s.written}
}

// sort writes out the n keys that drain gives.
func (s *partSorter) sort(keys span, n uint64, drain func(use func([]uint64))) {
	switch {
	case n == 0 || s.store.Err() != nil:
	case keys.width == 0:
		drain(func([]uint64) {})
		s.put([]uint64{keys.prefix})
	case n <= s.most:
		var unsorted, sorted list
		drain(func(some []uint64) { unsorted.pushAll(some, &s.sorter.pool) })
		s.sorter.drain(&unsorted, &sorted, keys.width)
		for page := range sorted.pages() {
			s.put(page)
		}
		sorted.release(&s.sorter.pool)
	default:
		for _, p := range s.split(keys, drain) {
			s.sort(p.tight, p.n, func(use func([]uint64)) { p.drain(s.store, use) })
		}
	}
}

func (s *partSorter) split(keys span, drain func(use func([]uint64))) []pile {
	d := newDealer(s.store, keys, min(splitBits, keys.width))
	drain(func(some []uint64) { d.deal(some) })
	piles := make([]pile, len(d.piles))
	for i := range piles {
		piles[i] = d.take(i)
	}
	return piles
}

func (s *partSorter) put(sorted []uint64) {
	putRecords(&s.out, sorted)
	s.written += uint64(len(sorted))
}
