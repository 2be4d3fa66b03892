package stored

import "io"

// RawHeader is Header for a kind with fields of its own. It checks the frame, and returns the bytes.
func (r *Reader) RawHeader(want Kind) ([]byte, error) {
	b, start := make([]byte, HeaderBytes), r.read
	err := r.fill(b)
	switch ended := IsEnd(r.stopped); {
	case ended && r.read == 0 && !r.whole:
		return nil, io.EOF
	case err != nil && (start > 0 || !ended):
		return nil, err
	}
	// Even a few bytes can tell what the data is.
	return b, CheckFrame(b[:r.read-start], want)
}

// Fill reads exactly len(b) bytes.
func (r *Reader) Fill(b []byte) error { return r.fill(b) }

// Written returns how many bytes have been written, for a caller that gives up before Finish.
func (w *Writer) Written() int64 { return w.written }
