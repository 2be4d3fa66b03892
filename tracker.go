package bloom

import (
	"fmt"
	"sync/atomic"

	"github.com/bloom/bloom/internal/stripe"
)

// A Tracker counts the answers of a level's filters. The zero value is ready. It
// is safe for concurrent use, and goroutines seldom count on the same cache line.
// It takes 4 KiB, and must not be copied.
type Tracker struct {
	stripes [32]struct {
		// One counter for each outcome makes Record one add, and lets no reading
		// show more positives than checks.
		outcomes [3]atomic.Uint64
		_        [104]byte // CPUs fetch cache lines in pairs
	}
}

const (
	negative = iota
	falsePositive
	truePositive
)

// Record counts one check: what the filter said, and whether the engine then found the key.
func (t *Tracker) Record(positive, present bool) {
	outcome := truePositive
	if !present {
		outcome = falsePositive
	}
	if !positive {
		outcome = negative
	}
	t.stripes[stripe.Pick(len(t.stripes))].outcomes[outcome].Add(1)
}

// Stats returns Checks, Positives and FalsePositives. The caller fills in the rest.
func (t *Tracker) Stats() (s LevelStats) {
	for i := range t.stripes {
		o := &t.stripes[i].outcomes
		no, wrong, right := o[negative].Load(), o[falsePositive].Load(), o[truePositive].Load()
		s.Checks += no + wrong + right
		s.Positives += wrong + right
		s.FalsePositives += wrong
	}
	return s
}

// Reset sets the counters to zero, as is due when a level is rebuilt with other bits.
func (t *Tracker) Reset() {
	for i := range t.stripes {
		for outcome := range t.stripes[i].outcomes {
			t.stripes[i].outcomes[outcome].Store(0)
		}
	}
}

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
