package bloom

import (
	"bytes"
	"runtime"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// A writer that holds a shard may have read a block, and would write it back over any other change.
func TestEveryWriteWaitsForTheShard(t *testing.T) {
	eachKernel(t, func(t *testing.T) {
		keys := randomKeys(23, 1)
		s, r := must(NewShardedAtomicWithParams(Params{Blocks: 1, K: 8}, 1)), must(NewRotating(1, 0.01, 2))
		other := must(NewWithParams(s.Params()))
		other.AddHash(2)
		for f, c := range map[keySet]*core{s: &s.core, r: r.newest()} {
			writes := addForms(f, keys)
			for form, ask := range testAndAddForms(f, keys) {
				writes[form] = func() { ask(make([]bool, 1)) }
			}
			writes["Clear"] = f.Clear
			if f == s {
				writes["Merge"] = func() { assert.NoError(t, s.Merge(other)) }
			}
			for name, write := range writes {
				f.Clear()
				f.AddHash(1)
				requireWaitsForShard(t, c, write, name)
			}
		}
	})
}

// requireWaitsForShard needs a core of one shard.
func requireWaitsForShard(t *testing.T, c *core, write func(), name string) {
	t.Helper()
	before, done := snapshotOf(c).Words(), make(chan struct{})
	c.shards.cells[0].Acquire()
	go func() {
		write()
		close(done)
	}()
	for stacks := make([]byte, 1<<20); !bytes.Contains(stacks[:runtime.Stack(stacks, true)], []byte("(*Lock).wait(")); runtime.Gosched() {
		select {
		case <-done:
			require.Fail(t, "did not wait", name)
		default:
		}
	}
	require.Equal(t, before, snapshotOf(c).Words(), name)
	c.shards.cells[0].Release(0)
	<-done
	require.NotEqual(t, before, snapshotOf(c).Words(), name)
}
