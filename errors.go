package bloom

import (
	"fmt"
	"reflect"

	"github.com/bloom/bloom/internal/errs"
)

// Every error of this package matches one of these with [errors.Is], except
// that an I/O error is passed on wrapped.
var (
	// ErrInvalidParams reports an argument outside its range, such as a rate
	// that is not between 0 and 1.
	ErrInvalidParams = errs.ErrInvalidParams

	// ErrTooLarge reports a filter above the limit of 256 GiB or above what the
	// machine can allocate, or a rate that a 64-bit hash cannot give for so
	// many keys.
	ErrTooLarge = errs.ErrTooLarge

	// ErrIncompatible reports two filters that differ in Blocks, K, Lines or
	// Seed, or stored bytes that hold another kind of filter.
	ErrIncompatible = errs.ErrIncompatible

	// ErrCorrupt reports stored bytes that are damaged, cut short, or no filter.
	ErrCorrupt = errs.ErrCorrupt

	// ErrVersion reports stored bytes in a format newer than this package.
	ErrVersion = errs.ErrVersion
)

// checkNotNil also catches a nil pointer inside an interface.
func checkNotNil[Interface any](filter Interface) error {
	if v := reflect.ValueOf(filter); !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return fmt.Errorf("%w: the filter is nil", ErrInvalidParams)
	}
	return nil
}
