package bloom

import (
	"fmt"
	"math"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/stored"
)

// Params is the shape of a filter. Filters that agree in Blocks, K, Lines and
// Seed set the same bits for a key, whatever their type and CPU, and so can be
// merged. [ParamsFor] and [ParamsForBits] work them out.
type Params struct {
	// Blocks is the number of 512-bit blocks, from 1 to 2^32 (256 GiB).
	Blocks uint64

	// K is the number of bits that one key sets.
	K int

	// Lines is the number of blocks that those bits are spread over, from 1 to
	// 8; 0 is taken as 1. It divides K, and K/Lines is at most 16.
	Lines int

	// Seed selects the bits that a hash sets. See [WithSeed].
	Seed uint64

	// MaxKeys is the number of distinct keys at which the rate that was asked
	// for is reached, or 0 if that is unknown.
	MaxKeys uint64
}

// Validate reports whether a filter can have these Params. The error is
// [ErrInvalidParams], or [ErrTooLarge] for too many blocks.
func (p Params) Validate() error { return p.shape().Check() }

// Bytes returns the size of the filter's bits, or [math.MaxUint64] if that overflows.
func (p Params) Bytes() uint64 {
	if p.Blocks > math.MaxUint64/kernel.BlockBytes {
		return math.MaxUint64
	}
	return p.Blocks * kernel.BlockBytes
}

// FalsePositiveRate returns the chance that a filter of this shape which holds
// n distinct keys answers true for another key, averaged over key sets. It errs
// on the high side, most for filters of a few blocks with several Lines. It is
// 1 for Params that are not valid.
func (p Params) FalsePositiveRate(n uint64) float64 {
	if p.Validate() != nil {
		return 1
	}
	return model.Rate(p.shape(), n)
}

// AppendPositions appends to dst the K positions of the bits that hash h sets,
// line by line. Position i is bit i%64 of word i/64 of [Filter.Words]. With more
// than 8 bits in all, a position can occur twice. Params that are not valid
// append nothing.
func (p Params) AppendPositions(dst []uint64, h uint64) []uint64 {
	if p.Validate() != nil {
		return dst
	}
	l := kernel.LayoutOf(p.shape(), p.Seed)
	for i := range l.Positions(h) {
		dst = append(dst, i)
	}
	return dst
}

func (p Params) normalized() Params {
	if p.Lines == 0 {
		p.Lines = 1
	}
	return p
}

func (p Params) shape() stored.Shape {
	return stored.Shape{Blocks: p.Blocks, K: p.K, Lines: p.normalized().Lines}
}

func paramsOf(s stored.Shape, seed, maxKeys uint64) Params {
	return Params{Blocks: s.Blocks, K: s.K, Lines: s.Lines, Seed: seed, MaxKeys: maxKeys}
}

func (p Params) bitsPerLine() int { return p.K / p.Lines }

// checkCompatible reports whether two normalized Params put keys in the same places.
func (p Params) checkCompatible(q Params) error {
	p.MaxKeys, q.MaxKeys = 0, 0
	if p == q {
		return nil
	}
	return fmt.Errorf("%w: Blocks %d, K %d, Lines %d and Seed %d must equal Blocks %d, K %d, Lines %d and Seed %d",
		ErrIncompatible, q.Blocks, q.K, q.Lines, q.Seed, p.Blocks, p.K, p.Lines, p.Seed)
}
