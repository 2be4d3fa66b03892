package stored

import (
	"errors"
	"fmt"
	"io"

	"github.com/bloom/bloom/internal/errs"
)

// IsEnd reports whether err is the end of the input. An error that only wraps
// io.EOF, such as that of a dropped connection, is not.
func IsEnd(err error) bool { return err == io.EOF } //nolint:errorlint // that is the point

// readFull is io.ReadFull, except that it passes on the error of from as it is.
func readFull(from io.Reader, b []byte) (n int, err error) {
	for n < len(b) && err == nil {
		var more int
		more, err = from.Read(b[n:])
		n += more
	}
	if n == len(b) {
		return n, nil
	}
	return n, err
}

// CheckEnd reports bytes after the filter.
func CheckEnd(from io.Reader) error {
	switch _, err := readFull(from, make([]byte, 1)); {
	case err == nil:
		return errs.Corrupt("bytes are left over after the filter")
	case IsEnd(err):
		return nil
	default:
		return readFailed(err)
	}
}

func readFailed(err error) error { return fmt.Errorf("bloom: reading a filter: %w", NoEnd(err)) }

// NoEnd returns an error that matches all that err does, except io.EOF. Loops over
// a stream of filters ask errors.Is(err, io.EOF), and must not stop quietly on a failure.
func NoEnd(err error) error {
	if errors.Is(err, io.EOF) {
		return noEnd{err}
	}
	return err
}

// A noEnd has no Unwrap, through which errors.Is would get to the io.EOF.
type noEnd struct{ error }

func (e noEnd) Is(target error) bool { return !IsEnd(target) && errors.Is(e.error, target) }

func (e noEnd) As(target any) bool { return errors.As(e.error, target) }
