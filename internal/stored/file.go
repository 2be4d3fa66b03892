package stored

import (
	"fmt"
	"os"

	"github.com/bloom/bloom/internal/errs"
)

// WithFile opens a file for use, and names op and the path in any error. The size
// of a pipe or a device is UnknownSize.
func WithFile(op, path string, use func(file *os.File, size int64) error) error {
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("bloom: %w", err)
	}
	defer func() { _ = file.Close() }() // it was only read
	info, err := file.Stat()
	switch {
	case err != nil:
	case info.IsDir():
		err = errs.Corrupt("it is a folder, not a filter's file")
	case info.Mode().IsRegular():
		err = use(file, info.Size())
	default:
		err = use(file, UnknownSize)
	}
	return InFile(op, path, err)
}

// InFile names op and the path in an error that is not nil.
func InFile(op, path string, err error) error {
	if err == nil {
		return nil
	}
	return &os.PathError{Op: op, Path: path, Err: err}
}
