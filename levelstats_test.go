package bloom

import (
	"testing"

	"github.com/stretchr/testify/require"
)

func TestLevelRateIsOverAbsentKeys(t *testing.T) {
	require.InDelta(t, 0.1, LevelStats{Checks: 1000, Positives: 550, FalsePositives: 50}.FalsePositiveRate(), 1e-15)
	require.Zero(t, LevelStats{}.FalsePositiveRate())
	require.Zero(t, LevelStats{Checks: 5, Positives: 5}.FalsePositiveRate())
	require.InDelta(t, 1, LevelStats{FalsePositives: 5}.FalsePositiveRate(), 0)
}

func TestSummarize(t *testing.T) {
	require.Zero(t, Summarize(nil))
	require.Equal(t, LevelStats{400, 8, 30, 7, 3}, Summarize([]LevelStats{{100, 20, 10, 5, 1}, {300, 4, 20, 2, 2}}))
}
