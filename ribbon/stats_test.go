package ribbon

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
)

func TestStatsDescribeTheFilter(t *testing.T) {
	for _, n := range []uint64{0, 3, 1001} {
		filter := forRate(0.01, randomHashes(1, int(n)))
		v, body := must(Open(saved(t, filter))), filter[64:len(filter)-8]
		ones := 0
		for bit := range 8 * len(body) {
			ones += int(body[bit/8] >> (bit % 8) & 1)
		}
		require.Equal(t, bloom.Stats{
			Bytes: uint64(len(body)), MaxKeys: n, Count: n, EstimatedCount: n,
			FillRatio: float64(ones) / float64(max(8*len(body), 1)), FalsePositiveRate: v.FalsePositiveRate(),
		}, v.Stats())
		require.NoError(t, v.Close())
		require.PanicsWithValue(t, closedView, func() { v.Stats() })
	}
	require.Zero(t, new(View).Stats())
}
