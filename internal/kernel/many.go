package kernel

import (
	"sync/atomic"

	"github.com/bloom/bloom/internal/hook"
)

// What the kernels for one key in many arrays take, and their portable twin.

// An ArrayList points to at least one array, or is nil in a zero filter. What it
// points to never changes.
type ArrayList = atomic.Pointer[[]Array]

// SearchFlags are facts about the arrays that FirstCandidate is given.
type SearchFlags uint8

// The SearchFlags.
const (
	ManySeeds  SearchFlags = 1 << iota // their seeds may differ
	FetchAhead                         // FetchDistance more follow the last one, and are worth prefetching
)

const (
	// FetchDistance is the number of arrays between the prefetch of a block and its probe.
	FetchDistance = 32
	// FetchFrom is the number of arrays from which prefetching gains more than it costs.
	FetchFrom = 4096
	// SearchArrays bounds one call of the kernel, which cannot be preempted.
	SearchArrays = 4096
)

func testHashInListPortable(list *ArrayList, h uint64) bool {
	if list == nil || list.Load() == nil {
		panic(ZeroFilter)
	}
	for {
		arrays := list.Load()
		for i := range *arrays {
			if TestHash(&(*arrays)[i], h) {
				return true
			}
			hook.Reach(hook.BetweenParts)
		}
		if FinishReads(); list.Load() == arrays {
			return false
		}
	}
}

func firstCandidatePortable(arrays []Array, h uint64, flags SearchFlags) int {
	x := Remix(h, arrays[0].Salt)
	y := stir(x, mixC)
	for i := range arrays {
		a := &arrays[i]
		if flags&ManySeeds != 0 {
			x = Remix(h, a.Salt)
			y = stir(x, mixC)
		}
		first := probe(y & bitNumbers)
		if !a.double {
			first = a.cut(x, y)
		}
		if index := a.BlockOf(x); a.Storage == RawBytes && a.StoredBlock(index).has(first) ||
			a.Storage != RawBytes && a.block(index).has(first) {
			return i
		}
	}
	return len(arrays)
}
