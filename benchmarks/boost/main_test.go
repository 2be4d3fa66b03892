package main

import (
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestEveryLibraryRunsEveryTaskNearTheRate(t *testing.T) {
	var out strings.Builder
	require.NoError(t, compare(&out, libraries(), 20_000, 1))
	for _, lib := range libraries() {
		for _, task := range []string{"TestHashBatch", "AddHashBatch", "TestHash", "AddHash"} {
			require.Regexp(t, `Benchmark`+task+`/keys=20000/lib=`+lib.name+`\t.*\t0\.0(0[89]|1[01])\d fp-rate`, out.String())
		}
	}
}

type forgetful struct{ filter }

func (f forgetful) add(keys []uint64, batch bool) { f.filter.add(keys[1:], batch) }

func TestALibraryThatLosesAKeyIsNotTimed(t *testing.T) {
	lib := library{"forgetful", func(n uint64) (filter, error) {
		f, err := newOurs(n)
		return forgetful{f}, err
	}}
	require.ErrorContains(t, compare(io.Discard, []library{lib}, 20_000, 1), "is not found")
}

// The low half of a hash moves its block for about one key in 2^33/blocks, so this
// takes many keys, and sizes on both sides of the one at which AVX2 changes its loop.
func TestOurBatchesAndLoopsDoTheSameWork(t *testing.T) {
	for _, blocks := range []uint64{1<<16 - 1, 1 << 16, 1<<16 + 1} {
		p := bloom.Params{Blocks: blocks, K: 6, Lines: 1}
		batched, err := bloom.NewWithParams(p)
		require.NoError(t, err)
		looped, err := bloom.NewWithParams(p)
		require.NoError(t, err)
		var (
			keys   turn
			number uint64
		)
		for range 64 {
			keys.draw(func() uint64 { number++; return number })
			ours{batched}.add(keys.keys[:], true)
			ours{looped}.add(keys.keys[:], false)
		}
		require.True(t, slices.Equal(looped.Words(), batched.Words()), "%d blocks", blocks)
	}
}
