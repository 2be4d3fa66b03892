// Package mapping maps files into memory for reading.
package mapping

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"sync/atomic"

	"github.com/bloom/bloom/internal/mem"
)

// ErrTooLarge reports a file that fits neither the address space nor, where it
// has to be read, the memory.
var ErrTooLarge = errors.New("file does not fit in memory")

// A File is the content of a file. It is given up by Close, or some time after it
// becomes unreachable, so whoever reads Data must keep the File alive meanwhile.
type File struct {
	Data    []byte
	claim   *claim // nil if Data was read, and after Close
	kept    atomic.Bool
	cleanup runtime.Cleanup
	warmth  Warmth
}

// Map maps the first size bytes of f. It reads them instead where the platform or the file
// system cannot map, and if they are few and the process has many mappings. The result does not
// need f to stay open. Outside a [Pass], touching a byte reads only its page from disk.
func Map(f *os.File, size int64) (*File, error) {
	if size > math.MaxInt {
		return nil, fmt.Errorf("%w: it has %d bytes", ErrTooLarge, size)
	}
	if size == 0 {
		return &File{}, nil
	}
	m := new(File)
	switch err := regions.lend(m, f, int(size)); {
	case err == nil:
		m.cleanup = runtime.AddCleanup(m, func(c *claim) { _ = regions.release(c) }, m.claim) // nobody is left to tell
		return m, nil
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, errScarce):
		return read(f, int(size))
	case errors.Is(err, ErrTooLarge):
		return nil, err
	case outOfMemory(err):
		return nil, fmt.Errorf("%w: the system has no room to map its %d bytes, or allows no more mappings: %w", ErrTooLarge, size, err)
	default:
		return nil, &os.PathError{Op: "map", Path: f.Name(), Err: err}
	}
}

// IsMapped reports whether reading Data may have to wait for the disk. The File may be nil.
func (m *File) IsMapped() bool { return m != nil && m.claim != nil }

func read(r io.Reader, size int) (*File, error) {
	if err := mem.Check(uint64(size)); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	data := make([]byte, size)
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, err
	}
	return &File{Data: data}, nil
}

// Keep makes Close do nothing, so that Data lasts for as long as the File is
// reachable. Any number of goroutines may call it at once, also on a nil File.
func (m *File) Keep() {
	if m != nil {
		m.kept.Store(true)
	}
}

// Close gives up Data. It does nothing on a File that is nil, closed or kept.
func (m *File) Close() error {
	if !m.IsMapped() || m.kept.Load() {
		return nil
	}
	c := m.claim
	m.cleanup.Stop()
	m.Data, m.claim = nil, nil
	return regions.release(c)
}
