//go:build hooks

package cuckoo

import (
	"iter"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/testkit"
)

// everyTime is hook.During for each time that call reaches p. A coroutine keeps each During open.
func everyTime(p hook.Point, act, call func()) {
	var (
		arm   func()
		stops []func()
	)
	arm = func() {
		next, stop := iter.Pull(func(yield func(struct{}) bool) {
			hook.During(p, func() { act(); arm() }, func() { yield(struct{}{}) })
		})
		next()
		stops = append(stops, stop)
	}
	arm()
	call()
	for _, stop := range stops {
		stop()
	}
}

func seatOf(f *Filter, h uint64) uint64 {
	p := placeOf(f, h)
	own, _ := f.table().Look(&p)
	return own.First()
}

// eachLookup passes on a single lookup and a batch.
func eachLookup(test func(lookUp func(f *Filter, h uint64) bool)) {
	testkit.OnPortable(func() {
		test((*Filter).TestHash)
		test(func(f *Filter, h uint64) bool { return f.TestHashBatch([]uint64{h}, make([]bool, 1)) == 1 })
	})
}

// The lookup reads the first window while the key is in the second, and the second once it is in the first.
// With many more moves after that one, the log no longer has it.
func TestHookedLookupFindsAKeyThatMovesPastIt(t *testing.T) {
	eachLookup(func(lookUp func(*Filter, uint64) bool) {
		for _, moreMoves := range []int{0, 1000} {
			f, hashes := crowded(10)
			next := uint64(1 << 40)
			churnUntil := func(done func() bool) {
				for ; !done(); next += 4 {
					churn(f, next, 4)
				}
			}
			h := hashes[0]
			churnUntil(func() bool { return seatOf(f, h) >= 2 })
			require.True(t, hook.During(hook.BetweenWindows, func() {
				churnUntil(func() bool { return seatOf(f, h) < 2 })
				for range moreMoves {
					f.table().NoteMove(0, 0)
				}
			}, func() { require.True(t, lookUp(f, h)) }))
		}
	})
}

func TestHookedLookupIsNotMisledByOtherMoves(t *testing.T) {
	eachLookup(func(lookUp func(*Filter, uint64) bool) {
		for _, adds := range []int{8, 1000} {
			f, _ := crowded(24)
			require.True(t, hook.During(hook.BetweenWindows, func() { churn(f, 1<<40, adds) }, func() { require.False(t, lookUp(f, 1<<50)) }))
		}
	})
}

// The key is never absent, but its twin comes in behind the lookup, and the entry ahead of it goes.
func TestHookedLookupFindsAKeyThatIsAddedAndRemovedBesideIt(t *testing.T) {
	eachLookup(func(lookUp func(*Filter, uint64) bool) {
		f := must(New(2000, 0.01))
		p := placeOf(f, 1)
		f.table().change(p.Slot(2), p.Entry(2))
		f.table().entries++
		require.True(t, hook.During(hook.BetweenWindows, func() {
			require.NoError(t, f.AddHash(1))
			require.True(t, f.RemoveHash(1))
		}, func() { require.True(t, lookUp(f, 1)) }))
	})
}

func TestHookedLookupEndsThoughWritersOutrunItEveryTime(t *testing.T) {
	testkit.OnPortable(func() {
		f, _ := crowded(24)
		looks := 0
		everyTime(hook.BetweenWindows, func() {
			looks++
			churn(f, 1<<40, 1000)
		}, func() { require.True(t, f.TestHash(1<<50), "maybe is the only safe answer") })
		require.Equal(t, 16, looks)
	})
}

// The writer stands still, with its lock held, at each step of its moves in turn.
func TestHookedLookupsInTheMiddleOfAMoveFindEveryKey(t *testing.T) {
	testkit.EachKernel(t, func(t *testing.T) {
		f, hashes := crowded(13)
		stops := 0
		everyTime(hook.MidMove, func() {
			stops++
			testkit.RequireHolds(t, f, hashes)
		}, func() { require.Zero(t, churn(f, 1<<40, 300)) })
		require.Greater(t, stops, 300)
	})
}
