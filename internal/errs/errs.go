// Package errs holds the errors that package bloom exports and documents, so
// that the layers below it can return them.
package errs

import (
	"errors"
	"fmt"
)

// The causes that callers tell apart with errors.Is.
var (
	ErrInvalidParams = errors.New("bloom: invalid parameters")
	ErrTooLarge      = errors.New("bloom: too large")
	ErrIncompatible  = errors.New("bloom: incompatible filters")
	ErrCorrupt       = errors.New("bloom: corrupt data")
	ErrVersion       = errors.New("bloom: unknown format version")
)

// Corrupt returns an ErrCorrupt that says what is wrong.
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrCorrupt, fmt.Sprintf(format, args...))
}

// TooLarge returns an ErrTooLarge that wraps its cause.
func TooLarge(cause error) error { return fmt.Errorf("%w: %w", ErrTooLarge, cause) }
