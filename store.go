package bloom

import "io"

// The storing methods of the three filters, which all write the same bytes.

func (f *writer) records() []record {
	if f.base == nil {
		return nil
	}
	return []record{plainRecord(&f.core, f.Count())}
}

// WriteTo writes the filter in the format of docs/format.md, through a small
// buffer. A concurrent filter may be added to meanwhile: the result holds every
// key that was added before the call.
func (f *writer) WriteTo(to io.Writer) (int64, error) { return writeRecords(to, f.records()) }

// MarshalBinary returns the bytes that WriteTo writes.
func (f *writer) MarshalBinary() ([]byte, error) { return appendRecords(nil, f.records()) }

// AppendBinary appends the bytes that WriteTo writes.
func (f *writer) AppendBinary(dst []byte) ([]byte, error) { return appendRecords(dst, f.records()) }
