package classic

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// ReadFrom reads one filter in the binary form into memory, and stops at its last byte.
// It returns [io.EOF] if r has ended before the first byte. The other errors are those of
// [NewView], and [bloom.ErrTooLarge] if there is no memory for the filter. A header that
// claims more than r holds causes no large allocation.
//
// The View is meant to be zero. One that holds a filter takes the new one in its place, and
// closes its file if it has one. On error it is unchanged.
func (v *View) ReadFrom(r io.Reader) (int64, error) {
	from := stored.NewStreamReader(r)
	err := v.take(readFilter(from))
	return from.BytesRead(), err
}

func readFilter(from *stored.Reader) (*filter, error) {
	start, err := from.Start(headerBytes)
	switch {
	case err != nil:
		return nil, err
	case len(start) == 0:
		return nil, io.EOF
	case bytes.HasPrefix(start, []byte(stored.Magic)), bytes.Contains(start, []byte(stored.TextLead)):
		// It is one of this module's, and a whole header tells which.
		more, err := from.Start(2*stored.HeaderBytes - headerBytes)
		if err != nil {
			return nil, err
		}
		start = append(start, more...)
	}
	h, err := parseHeader(start)
	if err != nil {
		return nil, err
	}
	data, err := from.Rest(start, h.Size(), false)
	if err != nil {
		return nil, err
	}
	return filterOf(stored.Whole{Data: data})
}

// UnmarshalBinary is ReadFrom for data that holds exactly one filter, which it copies.
func (v *View) UnmarshalBinary(data []byte) error {
	h, err := parse(data)
	if err != nil {
		return err
	}
	own, err := stored.NewStreamReader(bytes.NewReader(data)).Rest(nil, h.Size(), true)
	if err != nil {
		return err
	}
	return v.take(filterOf(stored.Whole{Data: own}))
}

// GobDecode is UnmarshalBinary. With it, gob reads into a View what it wrote of a BloomFilter.
func (v *View) GobDecode(data []byte) error { return v.UnmarshalBinary(data) }

// take makes f the View's filter, unless reading it has failed.
func (v *View) take(f *filter, err error) error {
	switch {
	case err != nil:
		return err
	case v == nil:
		return fmt.Errorf("%w: the View is nil", bloom.ErrInvalidParams)
	}
	// The old filter is only let go: unless it is mapped, copies of the View go on using it.
	if old := v.filter; old != nil && old.whole.File() != nil {
		if err := v.Close(); err != nil {
			return err
		}
	}
	v.filter = f
	return nil
}

// WriteTo writes the binary form, byte for byte as it was read, and so in the same byte
// order. A zero View is [bloom.ErrInvalidParams].
func (v *View) WriteTo(w io.Writer) (int64, error) {
	f, err := v.checkNotZero()
	if err != nil {
		return 0, err
	}
	return f.whole.WriteTo(w)
}

// MarshalBinary returns a copy of what WriteTo writes.
func (v View) MarshalBinary() ([]byte, error) {
	f, err := v.checkNotZero()
	if err != nil {
		return nil, err
	}
	if err := mem.Check(uint64(len(f.whole.Data))); err != nil {
		return nil, errs.TooLarge(err)
	}
	defer f.whole.File().BeginPass().End()
	data := make([]byte, 0, len(f.whole.Data))
	for piece := range slices.Chunk(f.whole.Data, stored.PieceBytes) { // since the collector cannot interrupt a copy
		data = append(data, piece...)
	}
	return data, nil
}

// GobEncode is MarshalBinary. With it, gob reads into a BloomFilter what it wrote of a View.
func (v View) GobEncode() ([]byte, error) { return v.MarshalBinary() }

func (v *View) checkNotZero() (*filter, error) {
	if v == nil || v.filter == nil {
		return nil, fmt.Errorf("%w: %s", bloom.ErrInvalidParams, zeroView)
	}
	v.filter.mustBeOpen()
	return v.filter, nil
}
