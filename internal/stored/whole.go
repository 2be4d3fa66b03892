package stored

import (
	"errors"
	"io"
	"os"
	"slices"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/hook"
	"github.com/bloom/bloom/internal/mapping"
)

// A Whole is all bytes of one stored filter, in a slice or a mapped file. A mapping
// is released once it is unreachable, so whoever reads Data must keep the Whole, or
// the value that holds it, alive until it is done.
type Whole struct {
	Data []byte
	file *mapping.File
}

var errNotRegular = errs.Corrupt("it is not a regular file; Load can read from a pipe")

// Open maps the file at path and returns the view that accept makes of it. If
// accept fails, the file is unmapped.
func Open[View any](path string, accept func(Whole) (*View, error)) (view *View, err error) {
	// Opening a named pipe would wait for a writer, and then hang up on it.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return nil, InFile("open", path, errNotRegular)
	}
	err = WithFile("open", path, func(file *os.File, size int64) error {
		if size == UnknownSize {
			return errNotRegular
		}
		m, err := mapping.Map(file, size)
		if errors.Is(err, mapping.ErrTooLarge) {
			return errs.TooLarge(err)
		}
		if err != nil {
			return err
		}
		if view, err = accept(Whole{m.Data, m}); err != nil {
			return errors.Join(err, m.Close())
		}
		return nil
	})
	return view, err
}

// Verify compares the bytes with their checksum. Data must be at least that long.
func (w Whole) Verify() error {
	defer w.file.BeginPass().End()
	hook.Reach(hook.ReadingBytes)
	end := len(w.Data) - ChecksumBytes
	return compareChecksum(w.Data[end:], checksumOf(w.Data[:end]))
}

// WriteTo writes the bytes as they are.
func (w Whole) WriteTo(to io.Writer) (int64, error) {
	defer w.file.BeginPass().End()
	var written int64
	for piece := range slices.Chunk(w.Data, PieceBytes) { // a writer that copies cannot be preempted meanwhile
		n, err := writeAll(to, piece)
		if written += n; err != nil {
			return written, err
		}
	}
	return written, nil
}

// File returns the mapping, or nil for a slice. A mapped file is read from disk page
// by page, so whoever reads much of Data in order calls its BeginPass first.
func (w Whole) File() *mapping.File { return w.file }

// Close unmaps the file, if there is one and it is not kept.
func (w Whole) Close() error { return w.file.Close() }
