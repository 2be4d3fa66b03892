package stored

import (
	"fmt"

	"github.com/bloom/bloom/internal/errs"
)

// The limits of the format on a Bloom filter.
const (
	BlockBytes     = 64
	MaxBlocks      = 1 << 32
	MaxLines       = 8
	MaxBitsPerLine = 16

	// SizeLimit is MaxBlocks for an error's text.
	SizeLimit = "the limit of 2^32 blocks (256 GiB)"
)

// A Shape is the part of a Bloom filter's parameters that has limits.
type Shape struct {
	Blocks   uint64
	K, Lines int
}

// Valid reports whether a filter can have this Shape. It is the one rule for
// that, and allocates nothing.
func (s Shape) Valid() bool {
	return s.Blocks-1 < MaxBlocks && s.linesFit() && s.bitsFit() && s.linesAreEven()
}

func (s Shape) linesFit() bool     { return uint(s.Lines-1) < MaxLines }
func (s Shape) bitsFit() bool      { return uint(s.K-1) < uint(MaxBitsPerLine*s.Lines) }
func (s Shape) linesAreEven() bool { return s.Lines == 1 || uint8(s.K)%uint8(s.Lines) == 0 }

// Check is Valid with an error that names the value and the rule.
func (s Shape) Check() error {
	switch {
	case s.Valid():
		return nil
	case s.Blocks == 0:
		return fmt.Errorf("%w: Blocks is 0, and must be at least 1", errs.ErrInvalidParams)
	case !s.linesFit():
		return fmt.Errorf("%w: Lines %d is not from 1 to %d", errs.ErrInvalidParams, s.Lines, MaxLines)
	case !s.bitsFit():
		return fmt.Errorf("%w: K %d is not from 1 to %d (%d for each of %d Lines)",
			errs.ErrInvalidParams, s.K, MaxBitsPerLine*s.Lines, MaxBitsPerLine, s.Lines)
	case !s.linesAreEven():
		return fmt.Errorf("%w: K %d is not a multiple of Lines %d", errs.ErrInvalidParams, s.K, s.Lines)
	}
	return fmt.Errorf("%w: %d Blocks are above %s", errs.ErrTooLarge, s.Blocks, SizeLimit)
}

// BitsPerLine is K/Lines of a valid Shape.
func (s Shape) BitsPerLine() int {
	if s.Lines == 1 {
		return s.K
	}
	return int(uint8(s.K) / uint8(s.Lines))
}

// PlainSize is the length of a stored plain filter of a valid Shape.
func (s Shape) PlainSize() uint64 { return HeaderBytes + s.Blocks*BlockBytes + ChecksumBytes }
