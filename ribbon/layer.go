package ribbon

import (
	"unsafe"

	"github.com/bloom/bloom/internal/mem"
)

const (
	// maxCarry is the most equations that a group is planned to pass on. They have to be
	// independent in the 32 bits of the next group, which fails for 1 in 2^(32-n).
	maxCarry = 30

	// maxBucketKeys is far above what chance gives. A fuller bucket is bumped whole.
	maxBucketKeys = 160

	// segmentBuckets is the distance between buckets that are bumped whole on purpose.
	// No equation crosses them, so what lies before one is solved at once, and only
	// one segment's pivots are ever held. That costs 0.07% in size, and saves 8 bytes a key.
	segmentBuckets = 1024
)

// A bucket is the keys of two groups, in the order of their positions.
type bucket struct {
	index    int // in the layer
	keys     [maxBucketKeys]uint64
	bumps    [bumpAll + 1]int // how many of the keys each mark bumps
	inFirst  int              // how many belong to the first group
	mark     mark
	received carry
}

// A layerer builds layers, one after another.
type layerer struct {
	pool    *pool
	columns int      // of every group, until the filter is sized
	words   []uint32 // of all layers so far
	marks   []byte

	// Of the layer in hand.
	first, groups int  // its place among all groups, and its size
	mostBumped    uint // with more, it fails
	bumped        list
	passOn        func() (ok bool) // if not nil, it empties bumped, and says whether to go on
	solved        int              // groups
	pivots        []pivots         // from the first group that is not solved

	buckets [2]bucket
	matrix  matrix
	between carry
}

// build makes a layer of sorted keys, and leaves those that it bumps in l.bumped.
// It starts at group first, which must be even. It fails if it has to bump more than mostBumped.
func (l *layerer) build(keys *list, first, groups int, mostBumped uint) bool {
	l.first, l.groups, l.mostBumped, l.solved = first, groups, mostBumped, 0
	l.bumped.release(l.pool)
	buckets, mayBump := (groups+1)/2, mostBumped > 0
	l.words = extended(l.words, first*l.columns, 2*buckets*l.columns)
	l.marks = extended(l.marks, int(markBytes(uint64(first))), buckets/4+1)
	if mayBump {
		l.pivots = resized(l.pivots, 2*min(buckets, segmentBuckets))
	} else {
		l.pivots = resized(l.pivots, 2*buckets)
	}

	r := keys.reader()
	_, ok := l.buildBuckets(&r, buckets)
	return ok
}

// buildBuckets places and solves the buckets from the first that is not solved. No
// equation may reach that one, or leave the last. What the last bucket's mark bumps
// does not count towards mostBumped, and is returned.
func (l *layerer) buildBuckets(r *reader, end int) (uncounted int, ok bool) {
	before, b := &l.buckets[0], &l.buckets[1]
	b.received.n = 0
	start := l.solved / 2
	for index := start; index < end; index++ {
		cut := l.mostBumped > 0 && (index+1)%segmentBuckets == 0
		fit := l.gather(b, index, r)
		if !fit && !l.bumpRest(index, r) {
			return 0, false
		}
		if !fit || cut {
			b.mark = bumpAll
		}
		if !l.settle(before, b) {
			return 0, false
		}
		if index > start {
			l.record(before)
		}
		if l.bumped.n > l.mostBumped {
			return 0, false
		}
		if cut || index == end-1 {
			l.solveUpTo(2 * (index + 1))
		}
		before, b = b, before
	}
	l.record(before)
	return before.bumps[before.mark], true
}

// zoneOf tells apart the ranges of a bucket's positions that lie between the marks and the groups.
var zoneOf = func() (zones [bucketSlots]uint8) {
	for _, start := range []uint8{bumpedBy[1], bumpedBy[2], groupSlots} {
		for position := start; position < bucketSlots; position++ {
			zones[position]++
		}
	}
	return zones
}()

// gather reads the keys of a bucket. If they may be too many it leaves the rest, and returns false.
func (l *layerer) gather(b *bucket, index int, r *reader) (fit bool) {
	positions, end := positionsIn(uint32(l.groups)), uint64(index+1)*bucketSlots
	var ends [4]int // of each zone that has keys
	n := 0
	for len(r.keys) > 0 || r.refill() {
		taken := takeBelow(b.keys[n:], &ends, n, r.keys, positions, end)
		if n, r.keys = n+taken, r.keys[taken:]; len(r.keys) > 0 {
			break
		}
	}
	second := max(ends[0], ends[1])
	b.index, b.mark, b.bumps, b.inFirst = index, bumpNone, [...]int{0, ends[0], second, n}, max(second, ends[2])
	return n < maxBucketKeys
}

// bumpRest bumps the keys of a bucket that gather has left, which may be all keys there are.
func (l *layerer) bumpRest(index int, r *reader) (ok bool) {
	positions, end := positionsIn(uint32(l.groups)), uint64(index+1)*bucketSlots
	for (len(r.keys) > 0 || r.refill()) && positionOf(r.keys[0], positions) < end {
		l.bumped.push(r.keys[0], l.pool)
		r.keys = r.keys[1:]
		if l.bumped.n > l.mostBumped || l.passOn != nil && l.bumped.n >= leafKeys && !l.passOn() {
			return false
		}
	}
	return true
}

// takeBelow copies the keys whose position is below end, as far as they fit, and notes where zones end.
func takeBelow(to []uint64, ends *[4]int, had int, keys []uint64, positions, end uint64) int {
	keys = keys[:min(len(keys), len(to))]
	for i, x := range keys {
		position := positionOf(x, positions)
		if position >= end {
			return i
		}
		to[i], ends[zoneOf[position%bucketSlots]&3] = x, had+i+1
	}
	return len(keys)
}

// settle places b. What b received is only now seen to be independent or not, so the
// bucket before it may have to bump more. After that, the mark of that one is final.
func (l *layerer) settle(before, b *bucket) bool {
	var out carry
	for {
		switch l.place(b, &out) {
		case placed:
			before.received = out // it is the next bucket now
			return true
		case carryFails:
			before.mark++
			if l.place(before, &b.received) != placed {
				return false
			}
		default:
			return false
		}
	}
}

// place finds the lowest mark, from b's present one on, with which its keys fit.
// With bumpAll they do, so it returns keysFail only if the layer may not bump.
func (l *layerer) place(b *bucket, out *carry) outcome {
	p := l.pivots[2*b.index-l.solved:][:2]
	for ; l.mostBumped > 0 || b.mark == bumpNone; b.mark++ {
		skip := b.bumps[b.mark]
		first, second := b.keys[skip:max(skip, b.inFirst)], b.keys[max(skip, b.inFirst):b.bumps[bumpAll]]
		over := max(0, b.received.n+len(first)-groupSlots)
		if b.mark != bumpAll && (over > maxCarry || over+len(second)-groupSlots > maxCarry) {
			continue
		}
		switch result := l.matrix.place(&b.received, first, &p[0], &l.between); {
		case result == carryFails:
			return carryFails
		case result == placed && l.matrix.place(&l.between, second, &p[1], out) == placed:
			return placed
		}
	}
	return keysFail
}

func (l *layerer) record(b *bucket) {
	bucket := l.first/2 + b.index
	shift := bucket % 4 * 2
	l.marks[bucket/4] = l.marks[bucket/4]&(1<<shift-1) | byte(b.mark)<<shift
	l.bumped.pushAll(b.keys[:b.bumps[b.mark]], l.pool)
}

// solveUpTo works back from a group that no equation reaches.
func (l *layerer) solveUpTo(end int) {
	var none [maxColumns]uint32
	l.solveBefore(end, none[:l.columns])
}

// solveBefore works back from group end, whose words are next.
func (l *layerer) solveBefore(end int, next []uint32) {
	for group := end - 1; group >= l.solved; group-- {
		words := l.words[(l.first+group)*l.columns:][:l.columns]
		solve(words, next, &l.pivots[group-l.solved])
		next = words
	}
	l.solved = end
}

// extended returns the first elements of s, and after them more of any content. A new
// array has room for the layers that follow.
func extended[Element byte | uint32](s []Element, keep, more int) []Element {
	if n := keep + more; cap(s) < n {
		larger := make([]Element, n, n+n/16+64)
		mem.Copy(bytesOf(larger), bytesOf(s[:keep]))
		return larger
	}
	return s[:keep+more]
}

// bytesOf is the memory of s, in this CPU's byte order.
func bytesOf[Element byte | uint32 | pivots](s []Element) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(s))), uintptr(len(s))*unsafe.Sizeof(s[0]))
}
