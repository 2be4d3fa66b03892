// Package cases lists the calls whose instructions are counted, and makes them.
package cases

import (
	"fmt"
	"strconv"
)

// Keys is the number of keys that each case is given.
const Keys = 256

// A Case is one call at one point of the sweep.
type Case struct {
	Call   string
	Rate   float64
	Length int // of a key in bytes, or 0 for raw hashes

	ready readier
}

// A readier makes a filter, and returns the loop that is counted.
type readier func(rate float64, in *input) (loop func() int)

// The point that the sweep starts from. It changes the length or the rate, but not both.
const (
	usualRate   = 0.01
	usualLength = 16
)

var (
	otherLengths = []int{0, 4, 8, 32, 64, 128, 240}
	otherRates   = []float64{0.1, 1e-3, 1e-4, 1e-6, 1e-8}
)

// All returns every case, call by call, with its usual point first.
func All() (all []Case) {
	for _, c := range calls {
		all = append(all, Case{c.name, c.rate, usualLength, c.ready})
		for _, length := range otherLengths {
			all = append(all, Case{c.name, c.rate, length, c.ready})
		}
		for _, rate := range otherRates {
			if !c.oneRate {
				all = append(all, Case{c.name, rate, usualLength, c.ready})
			}
		}
	}
	return all
}

// Key says what the keys are.
func (c Case) Key() string {
	if c.Length == 0 {
		return "hash"
	}
	return strconv.Itoa(c.Length)
}

func (c Case) String() string { return fmt.Sprintf("%s/rate=%g/key=%s", c.Call, c.Rate, c.Key()) }

// Ready makes the case's filter and keys, and returns the loop that is counted.
func (c Case) Ready() (loop func() int) { return c.ready(c.Rate, inputOf(c.Length)) }
