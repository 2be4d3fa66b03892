package model

import (
	"math"
	"slices"

	"github.com/bloom/bloom/internal/search"
	"github.com/bloom/bloom/internal/stored"
)

// The range of bits per key that shapes are chosen for.
const (
	MinBitsPerKey = 1
	MaxBitsPerKey = 64
)

// shapes lists the bits that a key sets in one line, each with the rate down to
// which it takes the least space, and the bits per key at that rate. The second
// probe costs time, so 8 is kept until more would save 2%, and by then 10 beats 9.
// A line gives at most four decimal digits: beyond that, uneven block loads cost
// so much space that a further line is the better buy.
var shapes = [...]struct {
	k          int
	rate, bits float64
}{
	{1, 0.3799, 2.0927},
	{2, 0.1833, 3.5974},
	{3, 0.09056, 5.0863},
	{4, 0.04453, 6.6093},
	{5, 0.01988, 8.3865},
	{6, 0.009146, 10.1622},
	{7, 0.004099, 12.0694},
	{8, 5e-4, 17.8121},
	{10, 3.268e-4, 18.6603},
	{11, 1.304e-4, 21.3363},
	{12, 1e-4, 22.1298},
}

// ShapeForRate returns the K and Lines that take the least space at a rate.
func ShapeForRate(rate float64) Shape {
	// The slack keeps a rounded power, such as 1e-4 cubed, from costing a line.
	const slack = 1 + 1e-12
	for lines := 1; ; lines++ {
		for _, s := range shapes {
			if rate*slack >= Power(s.rate, lines) {
				return Shape{K: s.k * lines, Lines: lines}
			}
		}
	}
}

// ShapeForBits returns the K and Lines with the lowest rate at a size.
func ShapeForBits(bitsPerKey float64) Shape {
	for lines := 1; ; lines++ {
		for _, s := range shapes {
			if bitsPerKey <= s.bits*float64(lines) {
				return Shape{K: s.k * lines, Lines: lines}
			}
		}
	}
}

// RateAtBits is the rate of a large filter, without the hash's floor. Under one bit is no filter.
func RateAtBits(bitsPerKey float64) float64 {
	if bitsPerKey < MinBitsPerKey {
		return 1
	}
	s := ShapeForBits(bitsPerKey)
	s.Blocks = stored.MaxBlocks
	return layoutRate(s, stored.MaxBlocks*blockBits/bitsPerKey)
}

// BitsForRate returns the fewest bits per key, from 1 to 64, with which a large filter meets rate.
func BitsForRate(rate float64) float64 {
	const steps = 1024 // to a bit
	return float64(search.Bisect(MinBitsPerKey*steps-1, MaxBitsPerKey*steps, func(n uint64) bool {
		return RateAtBits(float64(n)/steps) <= rate
	})) / steps
}

// SampleBits lists sizes that show the course of RateAtBits: 0, fine steps, and one just
// after each change of shape. They are short binary fractions, so that sums of keys
// times bits are exact.
func SampleBits() []float64 {
	all := []float64{0}
	for bits := float64(MinBitsPerKey); bits <= MaxBitsPerKey; bits += 1.0 / 32 {
		all = append(all, bits)
	}
	for _, s := range shapes {
		for edge := s.bits; edge < MaxBitsPerKey; edge += s.bits {
			all = append(all, math.Ceil(edge*1024)/1024)
		}
	}
	slices.Sort(all)
	return slices.Compact(all)
}
