package ribbon

import (
	"math/bits"
	"slices"
)

// A sorter is a radix sort that drops repeats. Its time is linear in the keys whatever
// they are, and beyond their pages it needs little memory.
type sorter struct {
	pool
	leaf   []uint64
	counts []uint16
}

const (
	// leafKeys is the most keys that are sorted in one pass, within the first cache.
	leafKeys = 4096
	// crowded is the most keys with one digit that are left to insertion sort.
	crowded = 24

	minSplitBits = 3
	maxSplitBits = 8
)

// remixAndSort replaces the keys with their remixes, and sorts those.
func (s *sorter) remixAndSort(keys *list, seed uint64) {
	for page := range keys.pages() {
		for i, x := range page {
			page[i] = remix(x, seed)
		}
	}
	s.sort(keys)
}

// sort leaves the keys ascending and each once.
func (s *sorter) sort(keys *list) {
	var sorted list
	s.drain(keys, &sorted, 64)
	*keys = sorted
}

// drain appends the keys to sorted and empties them. They differ only in the low width bits.
func (s *sorter) drain(keys, sorted *list, width int) {
	switch {
	case keys.n == 0:
	case keys.n <= leafKeys:
		leaf := s.sortLeaf(keys, width)
		keys.release(&s.pool)
		sorted.pushAll(leaf, &s.pool)
	case width == 0:
		sorted.push(keys.tail[0], &s.pool)
		keys.release(&s.pool)
	default:
		digit := min(max(bits.Len(keys.n/(leafKeys*3/4)), minSplitBits), maxSplitBits, width)
		var parts [1 << maxSplitBits]list
		n := keys.n
		s.split(keys, &parts, width-digit, digit)
		for i := range 1 << digit {
			if part := &parts[i]; part.n > n/2 { // crafted or repeated keys, which may share many more bits
				s.drain(part, sorted, widthOf(part))
			} else {
				s.drain(part, sorted, width-digit)
			}
		}
	}
}

func widthOf(keys *list) int {
	var differ uint64
	for page := range keys.pages() {
		for _, x := range page {
			differ |= x ^ keys.tail[0]
		}
	}
	return bits.Len64(differ)
}

// split moves each key to the part that its digit names.
func (s *sorter) split(keys *list, parts *[1 << maxSplitBits]list, shift, digit int) {
	mask := uint8(1<<digit - 1)
	for r := keys.reader(); r.left > 0; {
		read := r.next
		r.refill()
		for _, x := range r.keys {
			parts[uint8(x>>(shift&63))&mask].push(x, &s.pool)
		}
		read.next, s.free = s.free, read
	}
	*keys = list{}
}

// sortLeaf returns the keys in order and each once, in a slice that the next call reuses.
func (s *sorter) sortLeaf(keys *list, width int) []uint64 {
	digit := min(bits.Len(keys.n), width)
	shift, mask := width-digit, uint64(1)<<digit-1
	s.leaf, s.counts = resized(s.leaf, int(keys.n)), resized(s.counts, 1<<digit)
	leaf, counts := s.leaf, s.counts

	clear(counts)
	for page := range keys.pages() {
		countDigits(counts, page, shift, mask)
	}
	var before, seen uint16
	for i, n := range counts {
		counts[i], before, seen = before, before+n, seen|n
	}
	for page := range keys.pages() {
		placeByDigit(leaf, counts, page, shift, mask)
	}
	if seen > crowded {
		start := uint16(0)
		for _, end := range counts {
			if end-start > crowded {
				slices.Sort(leaf[start:end])
			}
			start = end
		}
	}
	return finishOrder(leaf)
}

func countDigits(counts []uint16, keys []uint64, shift int, mask uint64) {
	for _, x := range keys {
		counts[x>>(shift&63)&mask]++
	}
}

func placeByDigit(leaf []uint64, next []uint16, keys []uint64, shift int, mask uint64) {
	for _, x := range keys {
		at := &next[x>>(shift&63)&mask]
		leaf[*at] = x
		*at++
	}
}

// finishOrder sorts keys that are each near their place, and drops the repeats.
func finishOrder(keys []uint64) []uint64 {
	// Most of the disorder is in pairs. This pass mends those without a branch, where
	// insertion would mispredict one for each.
	high := keys[0]
	for i, x := range keys[1:] {
		keys[i], high = min(high, x), max(high, x)
	}
	keys[len(keys)-1] = high

	repeats := false
	for i := 1; i < len(keys); i++ {
		x := keys[i]
		if x > keys[i-1] {
			continue
		}
		j := i
		for ; j > 0 && keys[j-1] > x; j-- {
			keys[j] = keys[j-1]
		}
		keys[j], repeats = x, repeats || j > 0 && keys[j-1] == x
	}
	if repeats {
		return slices.Compact(keys)
	}
	return keys
}

// resized returns n elements of any content, in the memory of s if that is enough.
func resized[Element any](s []Element, n int) []Element {
	if cap(s) < n {
		return make([]Element, n, n+n/16)
	}
	return s[:n]
}
