package bloom

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestTrackerCountsExactlyUnderManyGoroutines(t *testing.T) {
	var tracker Tracker
	inParallel(workers, func(int) {
		for range 500 {
			tracker.Record(true, true)
			tracker.Record(true, true)
			tracker.Record(true, false)
			tracker.Record(false, false)
			tracker.Record(false, true) // found by other means
			assert.NoError(t, tracker.Stats().check(0))
		}
	})
	require.Equal(t, LevelStats{Checks: 2500 * workers, Positives: 1500 * workers, FalsePositives: 500 * workers}, tracker.Stats())
	tracker.Reset()
	require.Zero(t, tracker.Stats())
}
