package cuckoo

import (
	"maps"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/internal/testkit"
)

func TestAKeyIsGoneAfterAsManyRemovesAsAdds(t *testing.T) {
	times := scaled(10_000, 1_000_000)
	f := must(New(5000, 0.001))
	empty := f.Stats()
	for range times {
		if err := f.AddString("again"); err != nil {
			t.Fatal(err)
		}
	}
	require.Equal(t, empty.Bytes+64, f.Stats().Bytes)
	f = loaded(bytesOf(f))
	require.Equal(t, uint64(times), f.Count())
	for i := range times {
		if !f.TestString("again") || !f.RemoveString("again") {
			t.Fatalf("it is gone after %d removes", i)
		}
	}
	require.False(t, f.TestString("again") || f.RemoveString("again"))
	require.Equal(t, empty, f.Stats())
}

func TestRepeatsTakeNoRoomFromDistinctKeys(t *testing.T) {
	n := uint64(scaled(2000, 50_000))
	hashes := fillUp(t, must(New(n, 0.01)))
	f := must(New(n, 0.01))
	empty := f.Stats().Bytes
	for _, h := range hashes {
		must(f.AddHashBatch([]uint64{h, h, h}))
	}
	// The cost follows the repeated keys down.
	for i, h := range hashes {
		if left := uint64(len(hashes) - i); f.Stats().Bytes > empty+64*left {
			t.Fatalf("%d repeated keys take %d bytes", left, f.Stats().Bytes-empty)
		}
		for range 3 {
			if !f.RemoveHash(h) {
				t.Fatalf("%d is lost", h)
			}
		}
	}
	require.Equal(t, bytesOf(must(New(n, 0.01))), bytesOf(f))
}

func TestRepeatsAgreeWithAMap(t *testing.T) {
	s := must(shapeFor(10_000, 1e-7))
	r, want, random := newRepeats(s), map[uint64]uint64{}, testkit.Seeded(1)
	for phase := range 6 {
		for range scaled(2000, 20_000) {
			id := random.Uint64N(2000)*5<<s.printBits | 1<<s.printBits - 1
			if random.IntN(10) < []int{7, 0}[phase%2] {
				require.NoError(t, r.add(id, 1, false))
				want[id]++
				continue
			}
			require.Equal(t, want[id] > 0, r.remove(id, false))
			if want[id] -= min(1, want[id]); want[id] == 0 {
				delete(want, id)
			}
		}
		require.Equal(t, want, maps.Collect(r.sorted()))
		require.Equal(t, uint64(len(want)), r.ids)
	}
}

func TestACountAtItsLimitIsRefusedAndDoesNotWrap(t *testing.T) {
	f := filterOf([]uint64{7}, 1e-7)
	require.NoError(t, f.table().repeats.add(idOf(f, 7), 1<<28-1, false))
	before := bytesOf(f)
	err := f.AddHash(7)
	require.ErrorIs(t, err, ErrFull)
	require.ErrorContains(t, err, "more than 268435455 times")
	require.Equal(t, before, bytesOf(f))
	require.Equal(t, uint64(1<<28), loaded(before).Count())
}
