package bloom

import (
	"fmt"
	"math"
	"sync"

	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/monkey"
)

// MonkeyBitsPerKey is a rule of thumb for an LSM tree whose levels grow by
// fanout: max(2, 32 / fanout^(level/2)). It spends bits on the small levels, where
// they are cheap. [MonkeyAllocate] does better at the same memory.
//
// The error is [ErrInvalidParams] if level is negative or fanout is not above 1.
func MonkeyBitsPerKey(level int, fanout float64) (float64, error) {
	if err := checkLevel(level); err != nil {
		return 0, err
	}
	if !(fanout > 1 && fanout <= math.MaxFloat64) {
		return 0, fmt.Errorf("%w: fanout %g is not a finite number above 1", ErrInvalidParams, fanout)
	}
	return max(2, 32/math.Pow(fanout, float64(level)/2)), nil
}

func checkLevel(level int) error {
	if level < 0 {
		return fmt.Errorf("%w: level %d is below 0, the first", ErrInvalidParams, level)
	}
	return nil
}

// MonkeyAllocate returns the bits per key, by level, that waste the fewest reads
// within totalBits. It minimises the sum of (checks of absent keys + 1) × rate, on
// the rates that [ParamsForBits] gives large filters.
//
// With no checks recorded, rates come out in proportion to the levels' sizes, and
// the deepest levels get no filter when memory is short (Dayan, Athanassoulis and
// Idreos, "Monkey: Optimal Navigable Key-Value Store", 2017). With checks it
// follows the workload.
//
// Each result is 0, for no filter, or from 1 to 64. An empty level counts as one
// key, since it will fill. The error is [ErrInvalidParams] if a level has more
// positives than checks.
func MonkeyAllocate(levels []LevelStats, totalBits uint64) ([]float64, error) {
	demands := make([]monkey.Demand, len(levels))
	for i, s := range levels {
		if err := s.check(i); err != nil {
			return nil, err
		}
		demands[i] = monkey.Demand{Keys: float64(max(s.Keys, 1)), Weight: float64(s.absentChecks()) + 1}
	}
	return monkey.Allocate(rateCurve(), demands, float64(totalBits)), nil
}

var rateCurve = sync.OnceValue(func() monkey.Curve { return monkey.NewCurve(model.RateAtBits, model.SampleBits()) })
