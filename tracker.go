package bloom

import (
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
