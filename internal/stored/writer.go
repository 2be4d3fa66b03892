package stored

import (
	"fmt"
	"io"
	"slices"

	"github.com/zeebo/xxh3"
)

// A Writer checksums what it writes. It keeps its first error, and writes nothing after it.
type Writer struct {
	to      io.Writer
	sum     xxh3.Hasher
	written int64
	err     error
}

// NewWriter returns a Writer of one stored filter.
func NewWriter(to io.Writer) *Writer { return &Writer{to: to} }

// Put writes b, which must not change meanwhile, and reports whether all is well so far.
func (w *Writer) Put(b []byte) (ok bool) {
	for piece := range slices.Chunk(b, PieceBytes) {
		if w.err != nil {
			break
		}
		_, _ = w.sum.Write(piece) // a hash cannot fail
		var n int64
		n, w.err = writeAll(w.to, piece)
		w.written += n
	}
	return w.err == nil
}

// Finish writes the checksum, and returns the bytes written and the first error.
func (w *Writer) Finish() (int64, error) {
	w.Put(le.AppendUint64(nil, w.sum.Sum64()))
	return w.written, w.err
}

func writeAll(to io.Writer, b []byte) (int64, error) {
	n, err := to.Write(b)
	if err == nil && n < len(b) {
		err = io.ErrShortWrite
	}
	if err != nil {
		err = fmt.Errorf("bloom: writing a filter: %w", err)
	}
	return int64(n), err
}
