// Package model is the false-positive rate of the layout, on plain numbers, and
// the sizes that follow from it.
//
// Filters sized on two machines must get the same Params, so every result is the
// same to the last bit everywhere. That rules out math.Exp, Log and Pow, which
// differ by CPU, and a plain a*b+c, which some compilers fuse into one rounding.
package model

import (
	"math"

	"github.com/bloom/bloom/internal/stored"
)

const (
	blockWords     = 8
	blockBits      = 512
	maxLines       = stored.MaxLines
	maxBitsPerLine = stored.MaxBitsPerLine
)

// A Shape must be valid, unless a function says otherwise.
type Shape = stored.Shape

// Mul is a product that cannot be fused with the sum around it.
func Mul(a, b float64) float64 { return float64(a * b) }

// Power returns x to the n.
func Power(x float64, n int) float64 {
	result := 1.0
	for {
		if n&1 != 0 {
			result = Mul(result, x)
		}
		if n >>= 1; n == 0 {
			return result
		}
		x = Mul(x, x)
	}
}

// HashFloor is the chance that an absent key has the very hash of one of n keys.
func HashFloor(n uint64) float64 { return Mul(float64(n), 0x1p-64) }

// Rate is the chance that a filter of n keys passes another key.
func Rate(s Shape, n uint64) float64 { return min(1, layoutRate(s, float64(n))+HashFloor(n)) }

// layoutRate is the rate that a hash of unlimited width would give.
//
// If R is the chance that one line of a lookup passes in a given filter, the
// rate is the mean of R^Lines over all filters. With few blocks R varies so much
// that this is many times the mean of R to the power of Lines.
func layoutRate(s Shape, keys float64) float64 {
	k, blocks := s.K/s.Lines, float64(s.Blocks)
	visits := Mul(keys, float64(s.Lines))
	const saturated = 48 * blockBits // bits thrown at a block that leave e^-48 of it clear
	if Mul(visits/blocks, float64(k)) > saturated {
		return 1
	}
	return meanPower(blockMoments(k, s.Lines, visits, blocks), s.Lines, blocks)
}

// lineOdds holds at index j the chance that j lines of a lookup all pass in one block.
type lineOdds [maxLines + 1]float64

// blockMoments averages lineOdds over the binomial load of a block.
func blockMoments(k, lines int, visits, blocks float64) (sum lineOdds) {
	mean := visits / blocks
	load := visits
	if blocks > 1 {
		load = max(0, math.Floor(mean-Mul(7, math.Sqrt(mean))))
	}
	b := newLoadedBlock(k, int(load))
	var total float64
	for weight := 1.0; ; load++ {
		total += weight
		sum[1] += Mul(weight, b.passOnce(load))
		for j := 2; j <= lines; j++ {
			sum[j] += Mul(weight, b.passMany(j))
		}
		if load >= visits || load > mean && weight <= Mul(1e-7, sum[lines]) {
			break
		}
		weight = Mul(weight, (visits-load)/Mul(load+1, blocks-1))
		b.addKey()
	}
	for j := range sum {
		sum[j] /= total
	}
	return sum
}

// meanPower returns the chance that all lines of a lookup pass, summing over
// the ways in which they can share blocks. It takes distinct blocks as
// independent, which errs high, since they compete for the same keys.
func meanPower(moments lineOdds, lines int, blocks float64) float64 {
	// ways[m] is the chance that m lines fall on given blocks, each of `used`
	// blocks getting at least one, and pass.
	ways := lineOdds{0: 1}
	var rate float64
	choices := 1.0
	for used := range lines {
		var next lineOdds
		for m := 1; m <= lines; m++ {
			// The first of the m lines shares its block with j-1 of the others.
			companions, chance := 1.0, 1.0
			for j := 1; j <= m; j++ {
				chance /= blocks
				next[m] += Mul(Mul(companions, chance), Mul(moments[j], ways[m-j]))
				companions = Mul(companions, float64(m-j)) / float64(j)
			}
		}
		ways = next
		choices = Mul(choices, max(0, blocks-float64(used)))
		rate += Mul(choices, ways[lines])
	}
	return rate
}

// A loadedBlock follows the state of a block as keys of k bits go in.
type loadedBlock struct {
	once, twice      int     // words in which a key has one bit, and two
	clear1, clear2   float64 // chance that one given bit of a word is clear, and two
	spares1, spares2 float64 // chance that a key leaves them so
	clumping         float64
}

func newLoadedBlock(k, load int) loadedBlock {
	b := loadedBlock{once: min(k, maxBitsPerLine-k), twice: max(0, k-blockWords)}
	spares := func(bits float64) float64 {
		hit := bits / 64
		return 1 - Mul(float64(b.once), hit)/blockWords - Mul(float64(b.twice), Mul(hit, 2-hit))/blockWords
	}
	b.spares1, b.spares2 = spares(1), spares(2)
	b.clear1, b.clear2 = Power(b.spares1, load), Power(b.spares2, load)
	// Runs of 2 to 4 words make neighbouring words fill together, which raises
	// the rate by up to 1% when full. These are the covariances of a key touching
	// two words of a run, summed over the pairs. For longer runs the sum is
	// negative, and leaving it out errs high.
	b.clumping = [maxBitsPerLine + 1]float64{2: 4. / 64, 3: 13. / 64, 4: 16. / 64}[k] / (64 * 64)
	return b
}

func (b *loadedBlock) addKey() {
	b.clear1, b.clear2 = Mul(b.clear1, b.spares1), Mul(b.clear2, b.spares2)
}

// passOnce returns the chance that one line of a lookup passes.
func (b *loadedBlock) passOnce(load float64) float64 {
	if load == 0 {
		return 0
	}
	set := 1 - b.clear1
	pass := Power(set, b.once)
	if b.twice > 0 {
		both := set - b.clear1 + b.clear2
		return Mul(pass, Power((set+Mul(63, both))/64, b.twice))
	}
	if b.clumping == 0 {
		return pass
	}
	odds := b.clear1 / set
	return Mul(pass, 1+Mul(Mul(b.clumping, load), Mul(odds, odds)))
}

// passMany bounds from above the chance that j lines of a lookup all pass.
func (b *loadedBlock) passMany(j int) float64 {
	set := 1 - b.clear1
	pass := Power(allSet(j, set), b.once)
	if b.twice > 0 {
		pass = Mul(pass, Power(allSet(2*j, set), b.twice))
	}
	return pass
}

// allSet returns the chance that every one of some draws from a word finds a
// set bit, if each bit is set with the given chance.
func allSet(draws int, set float64) (chance float64) {
	for d := draws; d > 0; d-- {
		chance = Mul(chance+distinctDraws[draws][d], set)
	}
	return chance
}

// distinctDraws[n][d] is the chance that n draws from 64 bits hit d different ones.
var distinctDraws = func() (table [2*maxLines + 1][2*maxLines + 1]float64) {
	table[0][0] = 1
	for n := 1; n < len(table); n++ {
		for d := 1; d <= n; d++ {
			table[n][d] = (Mul(table[n-1][d], float64(d)) + Mul(table[n-1][d-1], float64(65-d))) / 64
		}
	}
	return table
}()

// KeysForFill returns the number of keys that sets a share of the bits on average,
// or math.MaxUint64 for all of them. It is an estimate, and may differ by CPU.
func KeysForFill(s Shape, fill float64) uint64 {
	if fill == 1 {
		return math.MaxUint64
	}
	setsBit := (1 - newLoadedBlock(s.K/s.Lines, 0).spares1) / float64(s.Blocks)
	return uint64(math.Round(math.Log1p(-fill) / math.Log1p(-setsBit) / float64(s.Lines)))
}
