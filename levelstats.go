package bloom

import (
	"fmt"
)

// LevelStats describes the filters of one level of an LSM tree.
type LevelStats struct {
	// Keys is the number of keys in the level.
	Keys uint64
	// BitsPerKey is what its filters were built with.
	BitsPerKey float64
	// Checks counts the lookups in its filters. Positives counts those that said
	// "maybe", and FalsePositives those of them whose key was then not found.
	Checks, Positives, FalsePositives uint64
}

// FalsePositiveRate returns FalsePositives over the checks of absent keys, or 0
// if there were none.
func (s LevelStats) FalsePositiveRate() float64 {
	if s.FalsePositives == 0 {
		return 0
	}
	return float64(s.FalsePositives) / float64(max(s.absentChecks(), s.FalsePositives))
}

func (s LevelStats) truePositives() uint64 { return s.Positives - min(s.Positives, s.FalsePositives) }

func (s LevelStats) absentChecks() uint64 { return s.Checks - min(s.Checks, s.truePositives()) }

func (s LevelStats) check(level int) error {
	if max(s.Positives, s.FalsePositives) > s.Checks {
		return fmt.Errorf("%w: level %d has %d Positives and %d FalsePositives, and neither can be above its %d Checks",
			ErrInvalidParams, level, s.Positives, s.FalsePositives, s.Checks)
	}
	return nil
}

// Summarize adds levels up. BitsPerKey is the mean over all keys.
func Summarize(levels []LevelStats) (sum LevelStats) {
	var bits float64
	for _, s := range levels {
		sum.Keys += s.Keys
		sum.Checks += s.Checks
		sum.Positives += s.Positives
		sum.FalsePositives += s.FalsePositives
		bits += float64(s.Keys) * s.BitsPerKey
	}
	sum.BitsPerKey = bits / float64(max(sum.Keys, 1))
	return sum
}
