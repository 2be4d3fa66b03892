package bloom

import (
	"sync/atomic"

	"github.com/bloom/bloom/internal/hook"
)

// What the kernels for one key in many arrays take, and their portable twin.

// An arrayList points to at least one array, or is nil in a zero filter. What it
// points to never changes.
type arrayList = atomic.Pointer[[]blockArray]

// A screening is a set of facts about the arrays that screen is given.
type screening uint8

const (
	manySeeds  screening = 1 << iota // their seeds may differ
	fetchAhead                       // fetchDistance more follow the last one, and are worth prefetching
)

const fetchDistance = 32

func testHashInListPortable(list *arrayList, h uint64) bool {
	for {
		arrays := list.Load()
		if arrays == nil {
			panic(zeroFilter)
		}
		for i := range *arrays {
			if testHash(&(*arrays)[i], h) {
				return true
			}
			hook.Reach(hook.BetweenParts)
		}
		if finishReads(); list.Load() == arrays {
			return false
		}
	}
}

func screenPortable(arrays []blockArray, h uint64, how screening) int {
	x := remix(h, arrays[0].salt)
	y := stir(x, mixC)
	for i := range arrays {
		a := &arrays[i]
		if how&manySeeds != 0 {
			x = remix(h, a.salt)
			y = stir(x, mixC)
		}
		first := probe(y & bitNumbers)
		if !a.double {
			first = a.cut(x, y)
		}
		if index := a.blockOf(x); a.access == foreign && a.storedBlock(index).has(first) ||
			a.access != foreign && a.block(index).has(first) {
			return i
		}
	}
	return len(arrays)
}
