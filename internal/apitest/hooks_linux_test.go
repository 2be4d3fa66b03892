//go:build hooks

package apitest

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/mapping"
	"github.com/bloom/bloom/internal/testkit"
)

// callsAndWaits counts the calls of a kernel in ask, and the most reads of the disk in one of them.
func callsAndWaits(ask func()) (calls, mostWaits int) {
	last := waitsForDisk()
	between := func() {
		now := waitsForDisk()
		calls, mostWaits, last = calls+1, max(mostWaits, now-last), now
	}
	hook.Throughout(hook.ReadingBytes, between, ask)
	between()
	return calls - 1, mostWaits
}

func TestHookedKernelWaitsForFewReadsOfAColdFile(t *testing.T) {
	const probes = 5000
	path, hashes := coldFile(t, coldParams), testkit.RandomHashes(186, probes)
	for name, prepare := range map[string]func(*bloom.View) func(){
		"TestBatch": func(v *bloom.View) func() { return func() { testkit.CountHits(v, hashes) } },
		"Index": func(v *bloom.View) func() {
			members := make([]bloom.Source, probes)
			for i := range members {
				members[i] = v
			}
			x := must(bloom.NewIndex(members...))
			return func() { x.AppendMatchesHash(nil, 1) }
		},
	} {
		v := must(bloom.Open(path))
		ask := prepare(v)
		calls, waits := callsAndWaits(ask)
		require.GreaterOrEqual(t, calls, 4096/mapping.ColdProbes, name)
		require.LessOrEqual(t, waits, 4*mapping.ColdProbes, name) // a sample's reads come on top

		require.NoError(t, v.Verify())
		ask()
		calls, _ = callsAndWaits(ask)
		require.Less(t, calls, 5, "%s, once the file is warm", name)
		require.NoError(t, v.Close())
		testkit.CollectGarbage()
		evict(path)
	}
}
