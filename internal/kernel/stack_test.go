package kernel_test

import (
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

// stackOf returns a Stack on the very bits of some filters, with room in its one shard.
func stackOf(parts []*bloom.Filter, room uint64) *kernel.StackRef {
	s := &kernel.Stack{Shards: kernel.NewShards(1, parts[0].NumBlocks())}
	for _, f := range parts {
		p := f.Params()
		shape := stored.Shape{Blocks: p.Blocks, K: p.K, Lines: p.Lines}
		s.Arrays = append(s.Arrays, kernel.ArrayAt(unsafe.Pointer(&f.Words()[0]), shape, p.Seed, kernel.SharedWords))
	}
	s.Shards.Cells[0].Room = room
	ref := new(kernel.StackRef)
	ref.Store(s)
	return ref
}

// The older parts are crowded, so that many keys pass a first probe there and fail a later one.
func TestStackAddsAsItsPartsWould(t *testing.T) {
	keys := testkit.RandomKeys(190, 60)
	modes := []kernel.StackMode{kernel.CountRepeats, kernel.AskOlder, kernel.AskOlder | kernel.Renew, kernel.AskOlder | kernel.CountRepeats}
	testkit.EachKernel(t, func(t *testing.T) {
		patterns, seen := slices.Collect(apitest.EachPattern(5)), map[kernel.StackOutcome]int{}
		for i, p := range patterns[:3*kernel.MaxBitsPerLine] {
			var older []*bloom.Filter
			for _, q := range []bloom.Params{patterns[(7*i+9)%32], patterns[i%16]}[:i%3] {
				q.Seed = p.Seed
				older = append(older, must(bloom.NewWithParams(q)))
				apitest.Crowd(older[len(older)-1], q)
			}
			for _, mode := range modes {
				got, want, room, count := must(bloom.NewWithParams(p)), must(bloom.NewWithParams(p)), uint64(30), uint64(0)
				ref := stackOf(append([]*bloom.Filter{got}, older...), room)
				for j := range 2 * len(keys.Hashes) {
					key, h := keys.Bytes[j/2+j%2*(-j/4)], keys.Hashes[j/2+j%2*(-j/4)] // every other one is a repeat
					inOlder := mode&kernel.AskOlder != 0 && slices.ContainsFunc(older, func(f *bloom.Filter) bool { return f.TestHash(h) })
					outcome, writes := kernel.Absent, !want.TestHash(h) && (!inOlder || mode&kernel.Renew != 0)
					switch {
					case writes && room == 0:
						outcome, writes = kernel.NoRoom, false
					case inOlder || !writes:
						outcome = kernel.Present
					}
					if writes {
						want.AddHash(h)
						room--
					}
					count += uint64(kernel.OneIf(outcome == kernel.Absent || outcome == kernel.Present && mode&kernel.CountRepeats != 0))
					if seen[outcome]++; j%3 == 0 {
						require.Equal(t, outcome, kernel.AddHashInStack(ref, h, mode))
					} else {
						require.Equal(t, outcome, kernel.AddKeyInStack(ref, unsafe.SliceData(key), len(key), mode))
					}
				}
				require.True(t, slices.Equal(want.Words(), got.Words()), "%+v, mode %b", p, mode)
				require.Equal(t, []uint64{room, count}, []uint64{ref.Load().Shards.Cells[0].Room, ref.Load().Shards.Cells.Sum()})
			}
		}
		require.Len(t, seen, 3)
	})
}
