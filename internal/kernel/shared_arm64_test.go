//go:build !purego

package kernel_test

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/kernel"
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
