package cuckoo

import "github.com/bloom/bloom/internal/stored"

// MarshalText returns the standard base64 of what MarshalBinary returns, so that a filter is a string
// in JSON, XML and YAML. A zero filter gives empty text. The advice on [bloom.Filter.MarshalText] applies.
func (f Filter) MarshalText() ([]byte, error) {
	out, done := f.output()
	defer done()
	return out.Text()
}

// UnmarshalText is as [bloom.Filter.UnmarshalText], for what a Filter wrote.
func (f *Filter) UnmarshalText(text []byte) error { return f.loadText(stored.ParseText(text)) }

// UnmarshalJSON is as [bloom.Filter.UnmarshalJSON], for what a Filter wrote.
func (f *Filter) UnmarshalJSON(data []byte) error { return f.loadText(stored.ParseJSON(data)) }

// loadText takes a nil Reader for text that means no filter.
func (f *Filter) loadText(r *stored.Reader, err error) error {
	if r == nil {
		return err
	}
	return f.load(r)
}

// MarshalBSONValue makes a filter a binary value for version 2 of MongoDB's driver, and a zero filter null.
func (f Filter) MarshalBSONValue() (kind byte, value []byte, err error) {
	out, done := f.output()
	defer done()
	return out.BSON()
}

// UnmarshalBSONValue reads what MarshalBSONValue wrote, with the errors of UnmarshalBinary.
// Null and an empty document mean no filter: they are no error, and change nothing.
func (f *Filter) UnmarshalBSONValue(kind byte, value []byte) error {
	data, err := stored.ParseBSON(kind, value)
	if data == nil {
		return err
	}
	return f.UnmarshalBinary(data)
}
