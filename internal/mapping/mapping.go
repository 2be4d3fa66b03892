// Package mapping maps files into memory for reading.
package mapping

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/bloom/bloom/internal/mem"
)

// ErrTooLarge reports a file that fits neither the address space nor, where it
// has to be read, the memory.
var ErrTooLarge = errors.New("file does not fit in memory")

// A File is the content of a file. It is unmapped by Close, or some time after it
// becomes unreachable, so whoever reads Data must keep the File alive meanwhile.
type File struct {
	Data    []byte
	mapped  bool
	kept    atomic.Bool
	cleanup runtime.Cleanup

	mu     sync.Mutex // for passes, and the advice that follows from it
	passes int
}

// Map maps the first size bytes of f, or reads them where the platform or the
// file system cannot map. The result does not need f to stay open. Outside a
// [Pass], touching a byte reads only its page from disk.
func Map(f *os.File, size int64) (*File, error) {
	if size > math.MaxInt {
		return nil, fmt.Errorf("%w: it has %d bytes", ErrTooLarge, size)
	}
	if size == 0 {
		return &File{}, nil
	}
	data, err := mapFile(f, int(size))
	if errors.Is(err, errors.ErrUnsupported) {
		return read(f, int(size))
	}
	if outOfMemory(err) {
		return nil, fmt.Errorf("%w: the system has no room to map its %d bytes, or allows no more mappings: %w", ErrTooLarge, size, err)
	}
	if err != nil {
		return nil, &os.PathError{Op: "map", Path: f.Name(), Err: err}
	}
	m := &File{Data: data, mapped: true}
	if m.takesAdvice() {
		adviseReadAhead(data, false)
	}
	m.cleanup = runtime.AddCleanup(m, func(data []byte) { _ = unmap(data) }, data) // nobody is left to tell
	return m, nil
}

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

// Close releases Data. It does nothing on a File that is nil, closed or kept.
func (m *File) Close() error {
	if m == nil || !m.mapped || m.kept.Load() {
		return nil
	}
	data := m.Data
	m.cleanup.Stop()
	m.Data, m.mapped = nil, false
	return unmap(data)
}
