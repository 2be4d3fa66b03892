package cuckoo

import (
	"encoding/base64"

	"github.com/bloom/bloom/internal/stored"
)

// MarshalText returns the standard base64 of what MarshalBinary returns, so that a filter is a string
// in JSON, XML and YAML. A zero filter gives empty text. The advice on [bloom.Filter.MarshalText] applies.
func (f Filter) MarshalText() ([]byte, error) {
	if f.current == nil {
		return []byte{}, nil
	}
	data, err := f.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, data), err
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
