package bloom

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"io"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// MarshalText has a value receiver wherever a copy is safe. The encoders cannot take the
// address of a field in a struct or map that they got by value, and would write {} for it.

// MarshalText returns the standard base64 of what MarshalBinary returns, so that a
// filter is a string in JSON, XML and YAML. A zero filter gives empty text.
//
// Give the filter a named field. A struct that embeds it takes over these methods,
// and is then encoded as the filter alone, without its other fields. An XML
// attribute that may be a nil pointer needs omitempty, as one for a time.Time does.
func (f Filter) MarshalText() ([]byte, error) { return textOf(f.records()) }

// UnmarshalText reads what MarshalText wrote, with the errors of UnmarshalBinary.
// White space and line breaks are skipped. Empty text means no filter: it is no
// error, and changes nothing.
func (f *Filter) UnmarshalText(text []byte) error { return readText(f, stored.ParseText, text) }

// UnmarshalJSON is UnmarshalText for a JSON string. Both null and {}, which is what
// a filter without MarshalText gave, mean no filter. Any other JSON is [ErrCorrupt].
func (f *Filter) UnmarshalJSON(data []byte) error { return readText(f, stored.ParseJSON, data) }

// MarshalText is as [Filter.MarshalText]. Adds may go on meanwhile.
func (f AtomicFilter) MarshalText() ([]byte, error) { return textOf(f.records()) }

// UnmarshalText is as [Filter.UnmarshalText]. It must not run beside any other call.
func (f *AtomicFilter) UnmarshalText(text []byte) error { return readText(f, stored.ParseText, text) }

// UnmarshalJSON is as [Filter.UnmarshalJSON]. It must not run beside any other call.
func (f *AtomicFilter) UnmarshalJSON(data []byte) error { return readText(f, stored.ParseJSON, data) }

// MarshalText is as [Filter.MarshalText]. Adds may go on meanwhile.
func (f ShardedAtomicFilter) MarshalText() ([]byte, error) { return textOf(f.records()) }

// UnmarshalText is as [Filter.UnmarshalText]. It must not run beside any other call.
func (f *ShardedAtomicFilter) UnmarshalText(text []byte) error {
	return readText(f, stored.ParseText, text)
}

// UnmarshalJSON is as [Filter.UnmarshalJSON]. It must not run beside any other call.
func (f *ShardedAtomicFilter) UnmarshalJSON(data []byte) error {
	return readText(f, stored.ParseJSON, data)
}

// MarshalText is as [Filter.MarshalText].
func (f CountingFilter) MarshalText() ([]byte, error) { return textOf(f.records()) }

// UnmarshalText is as [Filter.UnmarshalText], for what a CountingFilter wrote.
func (f *CountingFilter) UnmarshalText(text []byte) error { return readText(f, stored.ParseText, text) }

// UnmarshalJSON is as [Filter.UnmarshalJSON], for what a CountingFilter wrote.
func (f *CountingFilter) UnmarshalJSON(data []byte) error { return readText(f, stored.ParseJSON, data) }

// MarshalText is as [Filter.MarshalText]. Adds may go on meanwhile. Make the field a pointer:
// JSON and XML write a copy, which go vet reports, as no filter, and YAML takes nothing else.
func (f *ScalableFilter) MarshalText() ([]byte, error) {
	if f == nil { // as encoding/xml passes it on for an attribute
		return textOf(nil)
	}
	return textOf(f.records())
}

// UnmarshalText is as [Filter.UnmarshalText], for what a ScalableFilter wrote. It must run alone.
func (f *ScalableFilter) UnmarshalText(text []byte) error { return readText(f, stored.ParseText, text) }

// UnmarshalJSON is as [Filter.UnmarshalJSON], for what a ScalableFilter wrote. It must run alone.
func (f *ScalableFilter) UnmarshalJSON(data []byte) error { return readText(f, stored.ParseJSON, data) }

// MarshalText is as [ScalableFilter.MarshalText]. Adds and rotations may go on meanwhile.
func (f *RotatingFilter) MarshalText() ([]byte, error) {
	if f == nil {
		return textOf(nil)
	}
	records, done := f.records()
	defer done()
	return textOf(records)
}

// UnmarshalText is as [Filter.UnmarshalText], for what a RotatingFilter wrote. It must run alone.
func (f *RotatingFilter) UnmarshalText(text []byte) error { return readText(f, stored.ParseText, text) }

// UnmarshalJSON is as [Filter.UnmarshalJSON], for what a RotatingFilter wrote. It must run alone.
func (f *RotatingFilter) UnmarshalJSON(data []byte) error { return readText(f, stored.ParseJSON, data) }

// MarshalText is as [Filter.MarshalText], of the bytes as they are. A [Filter] reads it.
func (f View) MarshalText() ([]byte, error) {
	if f.array.MustBeOpen(); f.array.Base == nil {
		return []byte{}, nil
	}
	return encodeText(uint64(len(f.whole.Data)), f.whole.WriteTo)
}

func textOf(records []record) ([]byte, error) {
	if len(records) == 0 {
		return []byte{}, nil
	}
	return encodeText(storedSize(records), func(to io.Writer) (int64, error) { return writeRecords(to, records) })
}

// encodeText returns the base64 of the size bytes that write gives, and holds no copy of those.
func encodeText(size uint64, write func(io.Writer) (int64, error)) ([]byte, error) {
	length := (size + 2) / 3 * 4
	if err := mem.Check(length); err != nil {
		return nil, errs.TooLarge(err)
	}
	text := bytes.NewBuffer(make([]byte, 0, length))
	encoder := base64.NewEncoder(base64.StdEncoding, text)
	_, err := write(encoder)
	err = cmp.Or(err, encoder.Close())
	return text.Bytes(), err
}

func readText(into interface{ loader() loader }, parse func([]byte) (*stored.Reader, error), text []byte) error {
	r, err := parse(text)
	if r == nil {
		return err
	}
	if err := checkNotNil(into); err != nil {
		return err
	}
	return into.loader().load(r)
}
