package bloom

import (
	"fmt"
	"math"

	"github.com/bloom/bloom/internal/kernel"
	"github.com/bloom/bloom/internal/model"
	"github.com/bloom/bloom/internal/stored"
)

// ParamsFor returns the shape of a filter whose false-positive rate stays at or
// below fpRate for n distinct keys. Blocks is a power of two unless
// [WithExactSize] is given, and an n of 0 counts as 1. The result is the same on
// every platform.
//
// The error is [ErrInvalidParams] if fpRate is not between 0 and 1. It is
// [ErrTooLarge] if the filter would be above 256 GiB, or if fpRate is not above
// n/2^64, the rate at which 64-bit hashes collide.
func ParamsFor(n uint64, fpRate float64, opts ...Option) (Params, error) {
	if err := checkRate(fpRate); err != nil {
		return Params{}, err
	}
	return sizeForRate(n, fpRate, combine(opts))
}

// sizeForRate needs a rate below 1.
func sizeForRate(n uint64, fpRate float64, o Option) (Params, error) {
	n = max(n, 1)
	if floor := model.HashFloor(n); fpRate <= floor {
		return Params{}, fmt.Errorf("%w: rate %g is not above %.3g, the lowest that a 64-bit hash gives for %d keys",
			ErrTooLarge, fpRate, floor, n)
	}
	s := model.ShapeForRate(fpRate)
	var maxKeys uint64
	if s.Blocks, maxKeys = model.Size(s, n, fpRate, o.exact); s.Blocks == 0 {
		return Params{}, fmt.Errorf("%w: %d keys at rate %g need more than %s", ErrTooLarge, n, fpRate, stored.SizeLimit)
	}
	return paramsOf(s, o.seed, maxKeys), nil
}

// ParamsForBits returns the shape with the lowest rate for n keys at bitsPerKey
// each, rounded up to whole blocks. Its K and Lines are those that [ParamsFor]
// picks for that rate. An n of 0 counts as 1, and MaxKeys is n.
//
// The error is [ErrInvalidParams] if bitsPerKey is not from 1 to 64, and
// [ErrTooLarge] if the filter would be above 256 GiB.
func ParamsForBits(n uint64, bitsPerKey float64, opts ...Option) (Params, error) {
	if err := checkBitsPerKey(bitsPerKey); err != nil {
		return Params{}, err
	}
	p := sizeForBits(n, bitsPerKey, combine(opts).seed)
	if p.Blocks > kernel.MaxBlocks {
		return Params{}, fmt.Errorf("%w: %d keys at %g bits each need more than %s", ErrTooLarge, n, bitsPerKey, stored.SizeLimit)
	}
	return p, nil
}

// ParamsForBytes returns the shape with the lowest rate for n keys whose Bytes are at most maxBytes.
// It takes all whole blocks of that, up to 256 GiB, with the K and Lines of [ParamsForBits]. Ask its
// FalsePositiveRate what the budget buys. An n of 0 counts as 1, and MaxKeys is n.
//
// The error is [ErrInvalidParams] if the budget has no whole block, or less than one bit for each key.
func ParamsForBytes(n, maxBytes uint64, opts ...Option) (Params, error) {
	n = max(n, 1)
	blocks := min(maxBytes/kernel.BlockBytes, kernel.MaxBlocks)
	if blocks*kernel.BlockBits < n {
		return Params{}, fmt.Errorf("%w: a budget of %d bytes gives %d blocks of %d bits, which is less than a bit for each of %d keys",
			ErrInvalidParams, maxBytes, blocks, kernel.BlockBits, n)
	}
	s := model.ShapeForBits(min(float64(blocks*kernel.BlockBits)/float64(n), model.MaxBitsPerKey))
	s.Blocks = blocks
	return paramsOf(s, combine(opts).seed, n), nil
}

func checkRate(rate float64) error {
	if rate > 0 && rate < 1 {
		return nil
	}
	return fmt.Errorf("%w: rate %g is not between 0 and 1", ErrInvalidParams, rate)
}

func checkBitsPerKey(bitsPerKey float64) error {
	if bitsPerKey >= model.MinBitsPerKey && bitsPerKey <= model.MaxBitsPerKey {
		return nil
	}
	return fmt.Errorf("%w: %g bits per key is not from %d to %d", ErrInvalidParams, bitsPerKey, model.MinBitsPerKey, model.MaxBitsPerKey)
}

// sizeForBits needs valid bitsPerKey. Blocks may come out above the limit.
func sizeForBits(n uint64, bitsPerKey float64, seed uint64) Params {
	n = max(n, 1)
	s := model.ShapeForBits(bitsPerKey)
	s.Blocks = uint64(math.Ceil(float64(n) * bitsPerKey / kernel.BlockBits))
	return paramsOf(s, seed, n)
}
