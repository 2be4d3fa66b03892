package pebblefilter_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/sstable"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom/pebblefilter"
)

// Each sample is a table that a database flushed, with a filter of 10 bits per
// key. It has the even keys below 2*sampleKeys, each its own value. The first
// release wrote bloom.sst. The samples are never regenerated.
const sampleKeys = 500

func TestStoredTablesKeepTheirFilters(t *testing.T) {
	for name, policy := range map[string]pebble.FilterPolicy{
		"bloom.sst":  must(pebblefilter.NewPolicy(10)),
		"ribbon.sst": must(pebblefilter.NewRibbonPolicy(10)),
	} {
		t.Run(name, func(t *testing.T) {
			table := must(os.ReadFile(filepath.Join("testdata", "v1", name)))
			var metrics sstable.FilterMetricsTracker
			reader := must(sstable.NewMemReader(table, sstable.ReaderOptions{
				Filters:              withOurs(t, 0).Filters,
				FilterMetricsTracker: &metrics,
			}))
			iter := must(reader.NewIter(sstable.NoTransforms, nil, nil, sstable.AssertNoBlobHandles))

			for _, k := range keysOf(sampleKeys, 0) {
				found := iter.SeekPrefixGE(k, k, 0)
				require.NotNil(t, found, "%s is lost", k)
				require.Equal(t, k, found.K.UserKey)
				require.Equal(t, k, found.InPlaceValue())
			}
			require.Equal(t, sstable.FilterMetrics{Misses: sampleKeys}, metrics.Load(), "the filter is asked about every key")

			for _, k := range keysOf(sampleKeys, 1) {
				iter.SeekPrefixGE(k, k, 0)
			}
			// At a rate of 1%, more than 15 false positives in 500 have a chance of 1 in 10,000.
			require.GreaterOrEqual(t, metrics.Load().Hits, int64(sampleKeys-15), "the filter turns absent keys away")

			filters := must(reader.Layout()).Filter
			require.Len(t, filters, 1)
			require.Equal(t, "fullfilter."+policy.Name(), filters[0].Name)
			require.Equal(t, table[filters[0].Offset:][:filters[0].Length], build(policy, keysOf(sampleKeys, 0)))

			require.NoError(t, iter.Close())
			require.NoError(t, reader.Close())
		})
	}
}
