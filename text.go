package bloom

import (
	"github.com/bloom/bloom/internal/stored"
)

// The encoders cannot take the address of a field in a struct or map that they got by value, so
// MarshalText has a value receiver. That of ScalableFilter and RotatingFilter has not, since
// encoding/xml calls it on a nil pointer too, which released programs rely on.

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
// XML and YAML write a struct that they get by value with no filter in it.
func (f *ScalableFilter) MarshalText() ([]byte, error) {
	if f == nil { // as encoding/xml passes it on for an attribute
		return textOf(nil)
	}
	return textOf(f.records())
}

// MarshalJSON is MarshalText in quotes. It also serves a filter that JSON gets by value.
func (f ScalableFilter) MarshalJSON() ([]byte, error) { return outputOf(f.records()).JSON() }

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

// MarshalJSON is as [ScalableFilter.MarshalJSON].
func (f RotatingFilter) MarshalJSON() ([]byte, error) {
	records, done := f.records()
	defer done()
	return outputOf(records).JSON()
}

// UnmarshalText is as [Filter.UnmarshalText], for what a RotatingFilter wrote. It must run alone.
func (f *RotatingFilter) UnmarshalText(text []byte) error { return readText(f, stored.ParseText, text) }

// UnmarshalJSON is as [Filter.UnmarshalJSON], for what a RotatingFilter wrote. It must run alone.
func (f *RotatingFilter) UnmarshalJSON(data []byte) error { return readText(f, stored.ParseJSON, data) }

// MarshalText is as [Filter.MarshalText], of the bytes as they are. A [Filter] reads it too.
func (f View) MarshalText() ([]byte, error) { return f.output().Text() }

// UnmarshalText is [View.UnmarshalBinary] for what MarshalText wrote. Empty text changes nothing.
func (f *View) UnmarshalText(text []byte) error { return f.adopt(stored.WholeOfText(text)) }

// UnmarshalJSON is UnmarshalText for a JSON string. Both null and {} change nothing.
func (f *View) UnmarshalJSON(data []byte) error { return f.adopt(stored.WholeOfJSON(data)) }

func textOf(records []record) ([]byte, error) { return outputOf(records).Text() }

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
