//go:build !purego

package kernel_test

import (
	"bytes"
	"runtime"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/testkit"
)

// Whichever of a key's locks is busy, the assembly must leave those that it has taken as they were.
func TestABusyLockIsLeftToTheTwin(t *testing.T) {
	stacks := make([]byte, 1<<20)
	for _, lines := range []int{1, 2, 8} {
		for line := range uint8(lines) {
			a, shards := sharedArray(bloom.Params{Blocks: 64, K: 9 * lines, Lines: lines}, 8)
			h, present := uint64(line), make(chan bool, 1)
			busy := &shards.Cells[shards.OfLine(a, h, a.SaltOf(line))]
			busy.Acquire()
			go func() { present <- kernel.AddHashLocked(a, shards, h, kernel.CountAlways) }()
			for !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("(*Lock).wait(")) {
				require.Empty(t, present, "the add did not wait")
				runtime.Gosched()
			}
			require.Equal(t, make([]kernel.Block, a.Blocks), a.All())
			busy.Release(0)
			require.False(t, <-present)
			require.True(t, kernel.TestHash(a, h))
			for i := range shards.Cells {
				shards.Cells[i].Acquire()
			}
			require.Equal(t, uint64(1), shards.Cells.Sum())
		}
	}
}

// crampedStack returns three arrays, of which the older two have some keys, with little Room in each shard.
func crampedStack(p bloom.Params, hashes []uint64) *kernel.StackRef {
	var (
		ref   kernel.StackRef
		stack kernel.Stack
	)
	for age := range 3 {
		a, shards := sharedArray(bloom.Params{Blocks: 8, K: p.K, Lines: p.Lines, Seed: p.Seed}, 4)
		if stack.Arrays = append(stack.Arrays, *a); age == 0 {
			stack.Shards = *shards
		}
		for _, h := range hashes[4*age:][:2*age] {
			kernel.AddHash(a, h)
		}
	}
	for i := range stack.Shards.Cells {
		stack.Shards.Cells[i].Room = uint64(2 * i)
	}
	ref.Store(&stack)
	return &ref
}

func TestAddsToAStackMatchTheirTwin(t *testing.T) {
	keys, outcomes := testkit.RandomKeys(34, 16), map[kernel.StackOutcome]int{}
	for p := range apitest.EachPattern(7) {
		for mode := range 2 * kernel.CountRepeats {
			var twin *kernel.StackRef
			testkit.OnPortable(func() { twin = crampedStack(p, keys.Hashes) })
			ref := crampedStack(p, keys.Hashes)
			for i := range 24 {
				key := keys.Bytes[i%16]
				want := kernel.AddHashInStack(twin, keys.Hashes[i%16], mode)
				if outcomes[want]++; want != kernel.AddKeyInStack(ref, unsafe.SliceData(key), len(key), mode) {
					require.Failf(t, "an outcome differs", "%+v, mode %d, add %d", p, mode, i)
				}
			}
			got, want := ref.Load(), twin.Load()
			require.True(t, slices.Equal(want.Arrays[0].All(), got.Arrays[0].All()), "%+v", p)
			require.Equal(t, want.Shards.Cells.Sum(), got.Shards.Cells.Sum(), "%+v", p)
			for i := range got.Shards.Cells {
				require.True(t, got.Shards.Cells[i].TryAcquire() && got.Shards.Cells[i].Room == want.Shards.Cells[i].Room, "%+v", p)
			}
		}
	}
	require.Len(t, outcomes, 3)
}
