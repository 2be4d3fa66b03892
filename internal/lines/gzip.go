package lines

import (
	"compress/flate"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
)

// GzipMagic is how gzip data starts.
const GzipMagic = "\x1f\x8b"

// Gunzip returns a reader of what the gzip data in r holds. Its errors say that the gzip
// is at fault, and never wrap an end of file, so data that was cut cannot pass for whole.
func Gunzip(r io.Reader) io.Reader { return &gzipReader{from: r} }

type gzipReader struct {
	from io.Reader
	z    *gzip.Reader // nil until the header is read
}

func (g *gzipReader) Read(p []byte) (n int, err error) {
	if g.z == nil {
		g.z, err = gzip.NewReader(g.from)
	}
	if err == nil {
		n, err = g.z.Read(p)
	}
	switch damaged := flate.CorruptInputError(0); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = errors.New("its gzip data is cut short")
	case errors.As(err, &damaged), errors.Is(err, gzip.ErrChecksum), errors.Is(err, gzip.ErrHeader):
		err = fmt.Errorf("its gzip data is damaged: %w", err)
	}
	return n, err
}
