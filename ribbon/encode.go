package ribbon

import (
	"fmt"

	"github.com/bloom/bloom"
	"github.com/bloom/bloom/internal/stored"
)

// The Marshal methods have value receivers. The encoders cannot take the address of a
// field in a struct or map that they got by value, and would write an empty object for it.

// MarshalBinary returns a copy of the stored bytes. With it, gob, CBOR and msgpack store a
// View. The error is [bloom.ErrTooLarge], or [bloom.ErrInvalidParams] for a zero View.
func (v View) MarshalBinary() ([]byte, error) {
	if err := v.checkNotZero(); err != nil {
		return nil, err
	}
	return v.table.whole.Output().Append(nil)
}

// MarshalText returns the standard base64 of the stored bytes, so that a View is a string
// in JSON, XML and YAML. A zero View gives empty text.
//
// Give the View a named field. A struct that embeds it takes over these methods, and is
// then encoded as the filter alone, without its other fields.
func (v View) MarshalText() ([]byte, error) { return v.openOrZero().whole.Output().Text() }

// MarshalBSONValue makes a View a binary value for MongoDB's driver, and a zero View null.
func (v View) MarshalBSONValue() (byte, []byte, error) { return v.openOrZero().whole.Output().BSON() }

// UnmarshalBinary makes v a View of a copy of data, of which it checks every byte. The errors
// are those of [NewView] and [View.Verify], or [bloom.ErrTooLarge], and leave v as it was.
//
// It must not run beside any other call on v. Copies of v that were made earlier keep the
// filter that they had.
func (v *View) UnmarshalBinary(data []byte) error { return v.adopt(stored.WholeOfBytes(data)) }

// UnmarshalText is UnmarshalBinary for what MarshalText wrote. White space and line breaks
// are skipped. Empty text means no filter: it is no error, and changes nothing.
func (v *View) UnmarshalText(text []byte) error { return v.adopt(stored.WholeOfText(text)) }

// UnmarshalJSON is UnmarshalText for a JSON string. Both null and {}, which is what a View
// without MarshalText gave, mean no filter. Any other JSON is [bloom.ErrCorrupt].
func (v *View) UnmarshalJSON(data []byte) error { return v.adopt(stored.WholeOfJSON(data)) }

// UnmarshalBSONValue is UnmarshalBinary for what MarshalBSONValue wrote. Null and an empty
// document mean no filter, and change nothing.
func (v *View) UnmarshalBSONValue(kind byte, value []byte) error {
	data, err := stored.ParseBSON(kind, value)
	if data == nil {
		return err
	}
	return v.UnmarshalBinary(data)
}

func (v *View) adopt(whole stored.Whole, err error) error {
	if err != nil || whole.Data == nil {
		return err
	}
	if v == nil {
		return fmt.Errorf("%w: the View to read into is nil", bloom.ErrInvalidParams)
	}
	fresh, err := viewOf(whole)
	if err != nil {
		return err
	}
	if err := fresh.Verify(); err != nil {
		return err
	}
	*v = *fresh
	return nil
}
