package classic

import (
	"bytes"
	"fmt"
	"io"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/stored"
)

// ReadFrom reads one filter in the binary form into memory, and stops at its last byte.
// It returns [io.EOF] if r has ended before the first byte. The other errors are those of
// [NewView], and [bloom.ErrTooLarge] if there is no memory for the filter. A header that
// claims more than r holds causes no large allocation.
//
// The View is meant to be zero. One that holds a filter takes the new one in its place, and
// copies that were made earlier keep the old. On error the View is unchanged.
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
	if _, err := parse(data); err != nil {
		return err
	}
	own, err := stored.WholeOfBytes(data)
	if err != nil {
		return err
	}
	return v.take(filterOf(own))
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
	return f.whole.Output().Append(nil)
}

// GobEncode is MarshalBinary. With it, gob reads into a BloomFilter what it wrote of a View.
func (v View) GobEncode() ([]byte, error) { return v.MarshalBinary() }

// MarshalBSONValue makes the binary form a binary value for version 2 of MongoDB's driver, and a zero View null.
func (v View) MarshalBSONValue() (kind byte, value []byte, err error) {
	if v.filter == nil {
		return stored.Output{}.BSON()
	}
	v.filter.mustBeOpen()
	return v.filter.whole.Output().BSON()
}

// UnmarshalBSONValue is UnmarshalBinary for a binary value. Null changes nothing. An empty
// document, which is all that the driver writes of a BloomFilter, is [bloom.ErrCorrupt].
func (v *View) UnmarshalBSONValue(kind byte, value []byte) error {
	switch data, err := stored.ParseBSON(kind, value); {
	case data != nil:
		return v.UnmarshalBinary(data)
	case err == nil && len(value) > 0:
		return errs.Corrupt("it is an empty document, so the filter's bits were never stored")
	default:
		return err
	}
}

func (v *View) checkNotZero() (*filter, error) {
	if v == nil || v.filter == nil {
		return nil, fmt.Errorf("%w: %s", bloom.ErrInvalidParams, zeroView)
	}
	v.filter.mustBeOpen()
	return v.filter, nil
}
