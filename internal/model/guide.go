package model

import (
	"math"

	"github.com/bloom/bloom/internal/stored"
)

// A guide answers most steps of a search without the model. It estimates where the rate
// crosses the target, and runs the model just short of that: a rate that is clearly on one
// side there settles every step beyond it. The estimates only choose where the model is
// run and never reach a result, so they may use math.Log, and differ by CPU.
type guide struct {
	target float64
	// The last point that was modelled, as the logarithms of keys per block and of the rate
	// over the target, and the slope that leads there.
	load, excess, slope float64
	guesses             int // left
}

// clearly is a ratio of rates that the model's cut-off tails and rounding, under 1e-6, cannot reverse.
const clearly = 1 + 1e-5

// newGuide starts from the two ends of the range in which the table of shapes has s.
func newGuide(s Shape, target float64) guide {
	fromBits, fromRate := 1.0, 1-1/math.E
	row := 0
	for ; shapes[row].k != s.BitsPerLine(); row++ {
		fromBits, fromRate = shapes[row].bits, shapes[row].rate
	}
	to, lines := shapes[row], float64(s.Lines)
	return guide{
		target:  target,
		load:    math.Log(blockBits / (to.bits * lines)),
		excess:  math.Log(Power(to.rate, s.Lines) / target),
		slope:   lines * math.Log(fromRate/to.rate) / math.Log(to.bits/fromBits),
		guesses: 12,
	}
}

// crossing returns the keys per block at which the rate should be a little above or below the target.
func (g *guide) crossing(above bool) float64 {
	excess := 1.5 * (clearly - 1)
	if !above {
		excess = -excess
	}
	return math.Exp(g.load + (excess-g.excess)/g.slope)
}

// model is Rate, or a rate that is as clearly on the same side of the target.
func (g *guide) model(s Shape, n uint64) float64 {
	rate := g.target // which is not clear
	if s.Lines == 1 && s.K <= blockWords {
		rate = closedRate(s, n)
	}
	if !g.isClear(rate) {
		rate = Rate(s, n)
	}
	load, excess := math.Log(float64(n)/float64(s.Blocks)), math.Log(rate/g.target)
	// Points of other numbers of blocks lie on slightly other curves, and can give any slope.
	if slope := (excess - g.excess) / (load - g.load); slope > g.slope/2 && slope < 2*g.slope {
		g.slope = slope
	}
	g.load, g.excess = load, excess
	return rate
}

// A bracket is what is settled of a question whose answer turns from no to yes as x grows.
type bracket struct {
	no, yes uint64 // up to and from
	// ask runs the model, and says whether its answer is clear.
	ask func(x uint64) (yes, sure bool)
	// near estimates an x just short of the turn, or just past it.
	near func(past bool) float64
}

func (g *guide) answer(b *bracket, x uint64) bool {
	for x > b.no && x < b.yes {
		at := x
		if g.guesses > 0 {
			if short := b.near(false); short > float64(x) {
				at = uint64(min(short, float64(b.yes-1)))
			} else if past := math.Ceil(b.near(true)); past < float64(x) {
				at = max(uint64(past), b.no+1)
			}
		}
		switch yes, sure := b.ask(at); {
		case sure && yes:
			b.yes = at
		case sure:
			b.no = at
		case at == x:
			return yes
		}
		if at != x {
			g.guesses--
		}
	}
	return x >= b.yes
}

func (g *guide) isClear(rate float64) bool { return rate > g.target*clearly || rate*clearly < g.target }

// enoughBlocks returns whether a number of blocks, from 1, meets the target for n keys.
func (g *guide) enoughBlocks(s Shape, n uint64) func(blocks uint64) bool {
	b := &bracket{
		yes: stored.MaxBlocks + 1,
		ask: func(blocks uint64) (yes, sure bool) {
			s.Blocks = blocks
			rate := g.model(s, n)
			return rate <= g.target, g.isClear(rate)
		},
		near: func(past bool) float64 { return float64(n) / g.crossing(!past) },
	}
	return func(blocks uint64) bool { return g.answer(b, blocks) }
}

// tooManyKeys returns whether a number of keys, from 1, takes s above the target.
func (g *guide) tooManyKeys(s Shape) func(n uint64) bool {
	b := &bracket{
		yes: 1 << 62, // no filter holds that many
		ask: func(n uint64) (yes, sure bool) {
			rate := g.model(s, n)
			return rate > g.target, g.isClear(rate)
		},
		near: func(past bool) float64 { return float64(s.Blocks) * g.crossing(past) },
	}
	return func(n uint64) bool { return g.answer(b, n) }
}

// closedRate is Rate for one line and one probe, without summing over loads. The chance
// to pass is a polynomial in spares^load, and each power of that has a known mean over a binomial load.
func closedRate(s Shape, n uint64) float64 {
	b, keys, blocks := newLoadedBlock(s.K, 0), float64(n), float64(s.Blocks)
	rate := 1 + HashFloor(n)
	ways, clumpWays, spares := 1.0, b.clumping, 1.0 // the first two are signed binomial coefficients
	for j := 1; j <= s.K; j++ {
		ways *= float64(j-1-s.K) / float64(j)
		spares *= b.spares1
		hit := (1 - spares) / blocks
		mean := math.Exp(keys * math.Log1p(-hit))
		rate += ways * mean
		if j >= 2 {
			rate += clumpWays * keys / blocks * spares * mean / (1 - hit)
			clumpWays *= float64(j-s.K) / float64(j-1)
		}
	}
	return min(1, max(rate, 1e-12))
}
