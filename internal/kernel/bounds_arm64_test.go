//go:build unix && !purego

package kernel_test

import (
	"bytes"
	"slices"
	"testing"
	"unsafe"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/apitest"
	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/stored"
	"github.com/bloom/bloom/internal/testkit"
)

// arraysAt returns an array of the best kernel on some memory, and one of the twins on a copy of it.
func arraysAt(memory []byte, p bloom.Params) (a, twin kernel.Array, copied []byte) {
	shape := stored.Shape{Blocks: uint64(len(memory) / kernel.BlockBytes), K: p.K, Lines: p.Lines}
	copied = bytes.Clone(memory)
	testkit.OnPortable(func() { twin = kernel.ArrayAt(unsafe.Pointer(&copied[0]), shape, p.Seed, kernel.SharedWords) })
	return kernel.ArrayAt(unsafe.Pointer(&memory[0]), shape, p.Seed, kernel.SharedWords), twin, copied
}

// The blocks, and the counters, lie against each of the two guard pages in turn.
func TestWritersMatchTheirTwinsBetweenGuardPages(t *testing.T) {
	const size = 4 * kernel.BlockBytes
	blockMemory, counterMemory, keys := testkit.Guarded(t, size), testkit.Guarded(t, size*kernel.CounterBits), testkit.RandomKeys(31, 12)
	type write func(a *kernel.Array, s *kernel.Shards, counters *byte, key []byte) bool
	for name, write := range map[string]write{
		"TestAndAddKey": func(a *kernel.Array, _ *kernel.Shards, _ *byte, key []byte) bool {
			return kernel.TestAndAddKey(a, unsafe.SliceData(key), len(key))
		},
		"AddKeyAtomic": func(a *kernel.Array, s *kernel.Shards, _ *byte, key []byte) bool {
			return kernel.AddKeyAtomic(a, s, unsafe.SliceData(key), len(key), kernel.CountIfAbsent)
		},
		"AddKeyLocked": func(a *kernel.Array, s *kernel.Shards, _ *byte, key []byte) bool {
			return kernel.AddKeyLocked(a, s, unsafe.SliceData(key), len(key), kernel.CountAlways)
		},
		"CountKey": func(a *kernel.Array, _ *kernel.Shards, counters *byte, key []byte) bool {
			return kernel.CountKey(a, counters, &kernel.StepUp, unsafe.SliceData(key), len(key))
		},
	} {
		for p := range apitest.EachPattern(5) {
			for _, edge := range []func([]byte, int) []byte{testkit.AtEnd[byte], func(b []byte, n int) []byte { return b[:n] }} {
				blocks, counters := edge(blockMemory, size), edge(counterMemory, size*kernel.CounterBits)
				clear(blocks)
				clear(counters)
				a, twin, wantBlocks := arraysAt(blocks, p)
				shards, twinShards, wantCounters := kernel.NewShards(2, a.Blocks), kernel.NewShards(2, a.Blocks), bytes.Clone(counters)
				for _, key := range slices.Concat(keys.Bytes, keys.Bytes[:2]) {
					if write(&a, &shards, &counters[0], key) != write(&twin, &twinShards, &wantCounters[0], key) {
						require.Failf(t, "an answer differs", "%s, %+v, key %x", name, p, key)
					}
				}
				require.True(t, bytes.Equal(wantBlocks, blocks) && bytes.Equal(wantCounters, counters), "%s, %+v", name, p)
				require.Equal(t, twinShards.Cells.Sum(), shards.Cells.Sum(), "%s, %+v", name, p)
			}
		}
	}
}

// The last array that a walk may read, to probe it or to fetch its block, ends at a guard page.
func TestWalksMatchTheirTwinsUpToAGuardPage(t *testing.T) {
	const probed = 20
	blocks := testkit.RandomBytes(testkit.Seeded(32), (probed+kernel.FetchDistance+3)*kernel.BlockBytes)
	arrayMemory, patterns := testkit.Guarded(t, 4096), slices.Collect(apitest.EachPattern(6))
	for flags := range kernel.ManySeeds | kernel.FetchAhead + 1 {
		arrays := testkit.AtEnd[kernel.Array](arrayMemory, probed+kernel.FetchDistance*kernel.OneIf(flags&kernel.FetchAhead != 0))
		twins := make([]kernel.Array, len(arrays))
		for i := range arrays {
			p := patterns[(3+7*i)%len(patterns)]
			p.K, p.Seed = max(p.K, 4*p.Lines), uint64(i)*uint64(flags&kernel.ManySeeds)
			arrays[i], twins[i], _ = arraysAt(blocks[i*kernel.BlockBytes:][:(1+i%3)*kernel.BlockBytes], p)
		}
		var list, twinList kernel.ArrayList
		list.Store(&arrays)
		twinList.Store(&twins)
		places := map[int]bool{}
		for _, h := range testkit.RandomHashes(33, 300) {
			want := kernel.FirstCandidate(twins[:probed], h, flags)
			require.Equal(t, want, kernel.FirstCandidate(arrays[:probed], h, flags))
			if places[want] = true; flags&kernel.ManySeeds == 0 {
				require.Equal(t, kernel.TestHashInList(&twinList, h), kernel.TestHashInList(&list, h))
			}
		}
		require.True(t, places[probed] && len(places) > 4, "too few outcomes to show much: %v", places)
	}
}
