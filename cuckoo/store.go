package cuckoo

import (
	"bytes"
	"fmt"
	"io"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

var errZeroFilter = fmt.Errorf("%w: a zero filter is only good for reading a stored one into", errs.ErrInvalidParams)

// WriteTo writes the filter as it was at one moment during the call, so bloom.Save(path, f) stores it in a file.
//
// Adds and removes may go on meanwhile, and never wait for w. The parts that they change
// before those are written are copied first, which can take as much memory again as the filter.
// If that is not there, WriteTo fails with [bloom.ErrTooLarge], and the filter is unharmed.
func (f Filter) WriteTo(w io.Writer) (int64, error) {
	if f.current == nil {
		return 0, errZeroFilter
	}
	out, done := f.output()
	defer done()
	return out.Write(w)
}

// output returns a snapshot that can be written once, until done is called. That of a zero filter is zero.
func (f Filter) output() (out stored.Output, done func()) {
	if f.current == nil {
		return stored.Output{}, func() {}
	}
	t := f.table()
	s := t.takeSnapshot()
	return stored.Output{Size: s.storedSize(), Write: func(w io.Writer) (int64, error) { return t.write(w, s) }}, func() { t.release(s) }
}

// MarshalBinary returns the bytes that WriteTo writes.
func (f Filter) MarshalBinary() ([]byte, error) { return f.AppendBinary(nil) }

// AppendBinary appends the bytes that WriteTo writes.
func (f Filter) AppendBinary(dst []byte) ([]byte, error) {
	if f.current == nil {
		return dst, errZeroFilter
	}
	out, done := f.output()
	defer done()
	return out.Append(dst)
}

// ReadFrom replaces the filter with the next one in r, and stops at its last byte, so
// bloom.Load(path, f) reads a file. The errors are those of [bloom.Filter.ReadFrom], and
// after one the filter is unchanged.
//
// Unless the filter is a zero one, other calls may run meanwhile. Each acts on either
// the old content or the new, and what is done to the old is lost with it.
func (f *Filter) ReadFrom(r io.Reader) (int64, error) {
	from := stored.NewStreamReader(r)
	err := f.load(from)
	return from.BytesRead(), err
}

// UnmarshalBinary is ReadFrom for data that holds one filter and nothing else. It does not keep data.
func (f *Filter) UnmarshalBinary(data []byte) error {
	return f.load(stored.NewWholeReader(bytes.NewReader(data), int64(len(data))))
}

func (f *Filter) load(r *stored.Reader) error {
	if f == nil {
		return fmt.Errorf("%w: the filter is nil", errs.ErrInvalidParams)
	}
	t, err := readTable(r)
	if err == nil {
		f.use(t)
	}
	return err
}

// pieceBytes is the most that is copied with the lock held, or buffered.
const pieceBytes = 256 << 10

func (t *table) write(to io.Writer, s *snapshot) (int64, error) {
	w := stored.NewWriter(to)
	ok := w.Put(s.encode())
	buffer := make([]uint64, 0, min(pieceBytes/8, len(t.words)))
	for left := len(t.words); ok && left > 0; {
		words, err := t.readPages(s, buffer)
		if err != nil {
			return w.Written(), err
		}
		mem.FromLittleEndian(words) // which is its own inverse
		ok, left = w.Put(mem.Bytes(words)), left-len(words)
	}
	records := mem.Bytes(buffer[:cap(buffer)])[:0]
	for id, count := range s.repeats.sorted() {
		if len(records) == cap(records) {
			ok, records = w.Put(records), records[:0]
		}
		if !ok {
			break
		}
		records = le.AppendUint64(le.AppendUint64(records, id), count)
	}
	w.Put(records)
	return w.Finish()
}
