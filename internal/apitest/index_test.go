package apitest

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// randomMembers returns filters of every type that can be in an Index, with crowded bits.
func randomMembers(seed uint64, n int, seeds uint64) (members []bloom.Source) {
	r, patterns := testkit.Seeded(seed), slices.Collect(EachPattern(seed))
	for range n {
		p := patterns[r.IntN(1+r.IntN(len(patterns)))]
		p.Blocks, p.Seed = 1+r.Uint64N(3), r.Uint64N(seeds)
		var f interface {
			testkit.KeySet
			bloom.Source
			Snapshot() *bloom.Filter
		} = FilterTypes[r.IntN(len(FilterTypes))].Make(p)
		if r.IntN(8) == 0 {
			f = CountingWith(p)
		}
		Crowd(f, p)
		if members = append(members, f); r.IntN(3) == 0 {
			members[len(members)-1] = must(bloom.NewView(testkit.Shifted(must(f.Snapshot().MarshalBinary()), r.IntN(9))))
		}
	}
	return members
}

func matchesByLoop(members []bloom.Source, h uint64) []int {
	matches := []int{-1}
	for i, f := range members {
		if f.(testkit.Tester).TestHash(h) {
			matches = append(matches, i)
		}
	}
	return matches
}

func TestIndexAnswersAsALoop(t *testing.T) {
	keys := testkit.RandomKeys(150, 10)
	testkit.EachKernel(t, func(t *testing.T) {
		for _, seeds := range []uint64{1, 3, math.MaxUint64} {
			pool, r := randomMembers(seeds, 200, seeds), testkit.Seeded(151)
			for _, n := range []int{0, 1, 2, 200, kernel.FetchFrom - 1, kernel.FetchFrom, kernel.SearchArrays + kernel.FetchDistance + 1, 2*kernel.SearchArrays + 7} {
				members := make([]bloom.Source, n)
				for i := range members {
					members[i] = pool[r.IntN(len(pool))]
				}
				x := must(bloom.NewIndex(members...))
				require.Equal(t, n, x.Len())
				for i, h := range keys.Hashes[:2+8*kernel.OneIf(n <= 200)] {
					want := matchesByLoop(members, h)
					require.True(t, n < 200 || len(want) > n/20 && len(want) < n*19/20)
					require.True(t, slices.Equal(want, x.AppendMatchesHash([]int{-1}, h)), "%d filters", n)
					require.True(t, slices.Equal(want, x.AppendMatches([]int{-1}, keys.Bytes[i])))
					require.True(t, slices.Equal(want, x.AppendMatchesString([]int{-1}, keys.Strings[i])))
				}
			}
		}
	})
}

// Until its files are known to be warm, an Index asks them a few at a time.
func TestIndexOfMappedFilesAnswersAsALoop(t *testing.T) {
	members := randomMembers(153, 41, 3)
	for i, f := range members {
		plain := f.(interface{ Snapshot() *bloom.Filter }).Snapshot()
		members[i] = must(bloom.Open(testkit.FileWith(t, must(plain.MarshalBinary()))))
	}
	x := must(bloom.NewIndex(members...))
	for _, h := range testkit.RandomHashes(154, 300) {
		require.Equal(t, matchesByLoop(members, h), x.AppendMatchesHash([]int{-1}, h))
	}
}

func TestIndexFindsALoneMatchAtEveryEdge(t *testing.T) {
	const n = 2*kernel.SearchArrays + 2*kernel.FetchDistance
	testkit.EachKernel(t, func(t *testing.T) {
		empty, full := must(bloom.New(10, 0.01)), must(bloom.New(10, 0.01))
		full.AddHash(1)
		for _, at := range []int{0, kernel.SearchArrays - 1, kernel.SearchArrays, n - kernel.FetchDistance - 1, n - kernel.FetchDistance, n - 1} {
			members := slices.Repeat([]bloom.Source{empty}, n)
			members[at] = full
			require.Equal(t, []int{at}, must(bloom.NewIndex(members...)).AppendMatchesHash(nil, 1))
		}
	})
}

func TestIndexRefusesNilAndZeroFilters(t *testing.T) {
	for _, bad := range []bloom.Source{nil, (*bloom.View)(nil), new(bloom.Filter), new(bloom.View), new(bloom.CountingFilter)} {
		_, err := bloom.NewIndex(must(bloom.New(1, 0.1)), bad)
		require.ErrorIs(t, err, bloom.ErrInvalidParams)
		require.ErrorContains(t, err, "place 1")
	}
	require.Empty(t, new(bloom.Index).AppendMatches(nil, nil))
}

func TestIndexIsSmallAndItsLookupsDoNotAllocate(t *testing.T) {
	members := slices.Repeat(randomMembers(152, 100, 2), 10)
	var x *bloom.Index
	require.LessOrEqual(t, testkit.Allocated(func() { x = must(bloom.NewIndex(members...)) }), uint64(64*len(members)))
	dst := make([]int, 0, len(members))
	require.Zero(t, testing.AllocsPerRun(2, func() {
		var key [16]byte
		x.AppendMatches(dst, key[:])
	}))
}

func TestIndexSeesAddsBesideIt(t *testing.T) {
	EachConcurrentType(t, func(t *testing.T, ft FilterType) {
		var members []bloom.Source
		for _, p := range Families {
			members = append(members, ft.Make(p))
		}
		x := must(bloom.NewIndex(members...))
		testkit.InParallel(len(members), func(worker int) {
			for _, h := range testkit.RandomHashes(uint64(worker), 300) {
				members[worker].(plainFilter).AddHash(h)
				assert.Contains(t, x.AppendMatchesHash(nil, h), worker)
			}
		})
	})
}

func TestIndexOutlivesItsMembers(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		path := testkit.FileWith(t, testkit.Golden("k12"))
		closedFile, closedSlice, replaced := must(bloom.Open(path)), must(bloom.NewView(testkit.Golden("k6"))), new(bloom.AtomicFilter)
		require.NoError(t, bloom.Load(path, replaced))
		members := []bloom.Source{closedFile, closedSlice, replaced, must(bloom.Open(path)), closedFile.Snapshot()}
		x := must(bloom.NewIndex(members...))
		clear(members)
		require.NoError(t, errors.Join(closedFile.Close(), closedSlice.Close(), replaced.UnmarshalBinary(must(must(bloom.New(1, 0.1)).MarshalBinary()))))
		testkit.CollectGarbage()
		for _, key := range testkit.GoldenKeys() {
			require.Equal(t, []int{0, 1, 2, 3, 4}, x.AppendMatchesString(nil, key))
		}
	})
}
