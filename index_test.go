package bloom

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// randomMembers returns filters of every type that can be in an Index, with crowded bits.
func randomMembers(seed uint64, n int, seeds uint64) (members []Source) {
	r, patterns := seeded(seed), slices.Collect(eachPattern(seed))
	for range n {
		p := patterns[r.IntN(1+r.IntN(len(patterns)))]
		p.Blocks, p.Seed = 1+r.Uint64N(3), r.Uint64N(seeds)
		var f interface {
			keySet
			Source
		} = filterTypes[r.IntN(len(filterTypes))].make(p)
		if r.IntN(8) == 0 {
			f = must(newCounting(p))
		}
		crowd(f, p)
		if members = append(members, f); r.IntN(3) == 0 {
			members[len(members)-1] = must(NewView(shifted(must(snapshotOf(f.source()).MarshalBinary()), r.IntN(9))))
		}
	}
	return members
}

func matchesByLoop(members []Source, h uint64) []int {
	matches := []int{-1}
	for i, f := range members {
		if f.source().TestHash(h) {
			matches = append(matches, i)
		}
	}
	return matches
}

func TestIndexAnswersAsALoop(t *testing.T) {
	keys := randomKeys(150, 10)
	eachKernel(t, func(t *testing.T) {
		for _, seeds := range []uint64{1, 3, math.MaxUint64} {
			pool, r := randomMembers(seeds, 200, seeds), seeded(151)
			for _, n := range []int{0, 1, 2, 200, fetchFrom - 1, fetchFrom, screenArrays + fetchDistance + 1, 2*screenArrays + 7} {
				members := make([]Source, n)
				for i := range members {
					members[i] = pool[r.IntN(len(pool))]
				}
				x := must(NewIndex(members...))
				require.Equal(t, n, x.Len())
				for i, h := range keys.hashes[:2+8*oneIf(n <= 200)] {
					want := matchesByLoop(members, h)
					require.True(t, n < 200 || len(want) > n/20 && len(want) < n*19/20)
					require.True(t, slices.Equal(want, x.AppendMatchesHash([]int{-1}, h)), "%d filters", n)
					require.True(t, slices.Equal(want, x.AppendMatches([]int{-1}, keys.bytes[i])))
					require.True(t, slices.Equal(want, x.AppendMatchesString([]int{-1}, keys.strings[i])))
				}
			}
		}
	})
}

func TestIndexFindsALoneMatchAtEveryEdge(t *testing.T) {
	const n = 2*screenArrays + 2*fetchDistance
	eachKernel(t, func(t *testing.T) {
		empty, full := must(New(10, 0.01)), must(New(10, 0.01))
		full.AddHash(1)
		for _, at := range []int{0, screenArrays - 1, screenArrays, n - fetchDistance - 1, n - fetchDistance, n - 1} {
			members := slices.Repeat([]Source{empty}, n)
			members[at] = full
			require.Equal(t, []int{at}, must(NewIndex(members...)).AppendMatchesHash(nil, 1))
		}
	})
}

func TestIndexRefusesNilAndZeroFilters(t *testing.T) {
	for _, bad := range []Source{nil, (*View)(nil), new(Filter), new(View), new(CountingFilter)} {
		_, err := NewIndex(must(New(1, 0.1)), bad)
		require.ErrorIs(t, err, ErrInvalidParams)
		require.ErrorContains(t, err, "place 1")
	}
	require.Empty(t, new(Index).AppendMatches(nil, nil))
}

func TestIndexIsSmallAndItsLookupsDoNotAllocate(t *testing.T) {
	members := slices.Repeat(randomMembers(152, 100, 2), 10)
	var x *Index
	require.LessOrEqual(t, allocated(func() { x = must(NewIndex(members...)) }), uint64(64*len(members)))
	dst := make([]int, 0, len(members))
	require.Zero(t, testing.AllocsPerRun(2, func() {
		var key [16]byte
		x.AppendMatches(dst, key[:])
	}))
}

func TestIndexSeesAddsBesideIt(t *testing.T) {
	eachConcurrentType(t, func(t *testing.T, ft filterType) {
		var members []Source
		for _, p := range families {
			members = append(members, ft.make(p))
		}
		x := must(NewIndex(members...))
		inParallel(len(members), func(worker int) {
			for _, h := range randomHashes(uint64(worker), 300) {
				members[worker].(plainFilter).AddHash(h)
				assert.Contains(t, x.AppendMatchesHash(nil, h), worker)
			}
		})
	})
}

func TestIndexOutlivesItsMembers(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		path := fileWith(t, golden("k12"))
		closedFile, closedSlice, replaced := must(Open(path)), must(NewView(golden("k6"))), new(AtomicFilter)
		require.NoError(t, Load(path, replaced))
		members := []Source{closedFile, closedSlice, replaced, must(Open(path)), closedFile.Snapshot()}
		x := must(NewIndex(members...))
		clear(members)
		require.NoError(t, errors.Join(closedFile.Close(), closedSlice.Close(), replaced.UnmarshalBinary(must(must(New(1, 0.1)).MarshalBinary()))))
		collectGarbage()
		for _, key := range goldenKeys() {
			require.Equal(t, []int{0, 1, 2, 3, 4}, x.AppendMatchesString(nil, key))
		}
	})
}
