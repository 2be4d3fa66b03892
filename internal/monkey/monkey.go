// Package monkey shares a budget of bits between levels, given a curve of rates.
//
// Equal marginal gains would settle that if rate were convex in bits. It is not: a
// small filter is useless, and the rate drops by a step where a key takes a further
// line. So the problem is solved on each level's convex hull, and where the one level
// that takes the last bits lands on a chord of its hull, its range is split there
// and both sides are tried: branch and bound.
package monkey

import (
	"math"
	"slices"
	"sort"

	"github.com/bloom/bloom/internal/search"
)

// A Curve is the rate of a filter by its bits per key.
type Curve struct {
	rateAt func(bits float64) float64
	points []point
}

// NewCurve samples rateAt. The bits ascend from 0, which is no filter, and the next
// is the smallest filter there is.
func NewCurve(rateAt func(bits float64) float64, bits []float64) Curve {
	c := Curve{rateAt: rateAt}
	for _, b := range bits {
		c.points = append(c.points, point{b, rateAt(b)})
	}
	return c
}

type point struct{ bits, rate float64 }

// gain is the fall in rate for each bit from a to b.
func gain(a, b point) float64 { return (a.rate - b.rate) / (b.bits - a.bits) }

// A choice is a range of the curve, from which a level takes its bits.
type choice struct{ points, hull []point }

func choiceOf(points []point) choice {
	var hull []point
	for _, p := range points {
		for n := len(hull); n >= 2 && gain(hull[n-2], hull[n-1]) <= gain(hull[n-1], p); n-- {
			hull = hull[:n-1]
		}
		hull = append(hull, p)
	}
	return choice{points, hull}
}

// A Demand is a level: its keys, and the cost of each unit of its rate.
type Demand struct{ Keys, Weight float64 }

// buys returns how far along its hull a level goes while a bit gains it more than price.
func (d Demand) buys(hull []point, price float64) int {
	return sort.Search(len(hull)-1, func(i int) bool { return gain(hull[i], hull[i+1])*d.Weight/d.Keys <= price })
}

type allocator struct {
	curve    Curve
	demands  []Demand
	budget   float64
	best     []float64
	bestCost float64
	tries    int
}

// Allocate returns the bits per key, by level, with the lowest cost within the budget.
func Allocate(curve Curve, demands []Demand, budget float64) []float64 {
	// Only many levels that are alike can use up the tries, and among many the
	// one level that is in doubt matters little.
	a := allocator{curve: curve, demands: demands, budget: budget, bestCost: math.Inf(1), tries: 16 + 20_000/(len(demands)+1)}
	a.branch(slices.Repeat([]choice{choiceOf(curve.points)}, len(demands)))
	return a.best
}

func (a *allocator) branch(choices []choice) {
	const goodEnough = 1 + 1e-5
	if a.tries == 0 || a.spent(choices, math.Inf(1)) > a.budget {
		return
	}
	a.tries--
	picks, last := a.relax(choices)
	bits := make([]float64, len(picks))
	var bound, cost float64
	for i, p := range picks {
		bound += a.demands[i].Weight * p.rate
		if i == last {
			p.rate = a.curve.rateAt(p.bits)
		}
		if p.bits >= a.curve.points[1].bits {
			bits[i] = p.bits
		}
		cost += a.demands[i].Weight * p.rate
	}
	if cost < a.bestCost {
		a.best, a.bestCost = bits, cost
	}
	if last < 0 || a.bestCost <= bound*goodEnough {
		return
	}
	points := choices[last].points
	split := sort.Search(len(points)-1, func(i int) bool { return points[i].bits > picks[last].bits })
	for _, side := range [][]point{points[:split], points[split:]} {
		narrowed := slices.Clone(choices)
		narrowed[last] = choiceOf(side)
		a.branch(narrowed)
	}
}

func (a *allocator) spent(choices []choice, price float64) (bits float64) {
	for i, d := range a.demands {
		hull := choices[i].hull
		bits += d.Keys * hull[d.buys(hull, price)].bits
	}
	return bits
}

// relax returns the best point on each hull, and the level whose point lies between
// two corners, or -1. It finds the lowest price at which the levels stay within
// the budget, and gives what is left to those that would buy just below it.
func (a *allocator) relax(choices []choice) (picks []point, last int) {
	lowest := search.Bisect(0, math.Float64bits(math.Inf(1)), func(price uint64) bool {
		return a.spent(choices, math.Float64frombits(price)) <= a.budget
	})
	price, below := math.Float64frombits(lowest), math.Float64frombits(lowest-1)
	left, last := a.budget-a.spent(choices, price), -1
	for i, d := range a.demands {
		hull := choices[i].hull
		at, next := hull[d.buys(hull, price)], hull[d.buys(hull, below)]
		switch need := d.Keys * (next.bits - at.bits); {
		case need <= left:
			at, left = next, left-need
		case last < 0:
			more := max(0, left-a.budget*1e-14) / d.Keys // rounding must not pass the budget
			at, left, last = point{at.bits + more, at.rate - more*gain(at, next)}, 0, i
		}
		picks = append(picks, at)
	}
	return picks, last
}
