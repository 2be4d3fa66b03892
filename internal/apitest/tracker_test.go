package apitest

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/testkit"
)

func TestTrackerCountsExactlyUnderManyGoroutines(t *testing.T) {
	var tracker bloom.Tracker
	testkit.InParallel(testkit.Workers, func(int) {
		for range 500 {
			tracker.Record(true, true)
			tracker.Record(true, true)
			tracker.Record(true, false)
			tracker.Record(false, false)
			tracker.Record(false, true) // found by other means
			s := tracker.Stats()
			assert.LessOrEqual(t, max(s.Positives, s.FalsePositives), s.Checks)
		}
	})
	require.Equal(t, bloom.LevelStats{Checks: 2500 * testkit.Workers, Positives: 1500 * testkit.Workers, FalsePositives: 500 * testkit.Workers}, tracker.Stats())
	tracker.Reset()
	require.Zero(t, tracker.Stats())
}

func TestLevelRateIsOverAbsentKeys(t *testing.T) {
	require.InDelta(t, 0.1, bloom.LevelStats{Checks: 1000, Positives: 550, FalsePositives: 50}.FalsePositiveRate(), 1e-15)
	require.Zero(t, bloom.LevelStats{}.FalsePositiveRate())
	require.Zero(t, bloom.LevelStats{Checks: 5, Positives: 5}.FalsePositiveRate())
	require.InDelta(t, 1, bloom.LevelStats{FalsePositives: 5}.FalsePositiveRate(), 0)
}

func TestSummarize(t *testing.T) {
	require.Zero(t, bloom.Summarize(nil))
	require.Equal(t, bloom.LevelStats{Keys: 400, BitsPerKey: 8, Checks: 30, Positives: 7, FalsePositives: 3}, bloom.Summarize([]bloom.LevelStats{{Keys: 100, BitsPerKey: 20, Checks: 10, Positives: 5, FalsePositives: 1}, {Keys: 300, BitsPerKey: 4, Checks: 20, Positives: 2, FalsePositives: 2}}))
}
