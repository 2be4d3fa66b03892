package bloom

import (
	"encoding"

	"github.com/bloom/bloom/internal/stored"
)

// MongoDB's driver (v2) knows none of the standard methods, and would write every filter as an empty document.

// MarshalBSONValue makes the filter a binary value in BSON, with the bytes of MarshalBinary. A zero
// filter is null. The error is [ErrTooLarge] from 2 GiB on, though a server takes far less.
func (f writer) MarshalBSONValue() (kind byte, value []byte, err error) {
	return outputOf(f.records()).BSON()
}

// MarshalBSONValue is as [Filter.MarshalBSONValue].
func (f CountingFilter) MarshalBSONValue() (kind byte, value []byte, err error) {
	return outputOf(f.records()).BSON()
}

// MarshalBSONValue is as [Filter.MarshalBSONValue].
func (f ScalableFilter) MarshalBSONValue() (kind byte, value []byte, err error) {
	return outputOf(f.records()).BSON()
}

// MarshalBSONValue is as [Filter.MarshalBSONValue].
func (f RotatingFilter) MarshalBSONValue() (kind byte, value []byte, err error) {
	records, done := f.records()
	defer done()
	return outputOf(records).BSON()
}

// MarshalBSONValue is as [Filter.MarshalBSONValue].
func (f View) MarshalBSONValue() (kind byte, value []byte, err error) { return f.output().BSON() }

// UnmarshalBSONValue is UnmarshalBinary for what MarshalBSONValue wrote. Both null and an empty
// document, which is what a filter without that method gave, mean no filter and change nothing.
func (f *Filter) UnmarshalBSONValue(kind byte, value []byte) error { return readBSON(f, kind, value) }

// UnmarshalBSONValue is as [Filter.UnmarshalBSONValue].
func (f *AtomicFilter) UnmarshalBSONValue(kind byte, value []byte) error {
	return readBSON(f, kind, value)
}

// UnmarshalBSONValue is as [Filter.UnmarshalBSONValue].
func (f *ShardedAtomicFilter) UnmarshalBSONValue(kind byte, value []byte) error {
	return readBSON(f, kind, value)
}

// UnmarshalBSONValue is as [Filter.UnmarshalBSONValue].
func (f *CountingFilter) UnmarshalBSONValue(kind byte, value []byte) error {
	return readBSON(f, kind, value)
}

// UnmarshalBSONValue is as [Filter.UnmarshalBSONValue].
func (f *ScalableFilter) UnmarshalBSONValue(kind byte, value []byte) error {
	return readBSON(f, kind, value)
}

// UnmarshalBSONValue is as [Filter.UnmarshalBSONValue].
func (f *RotatingFilter) UnmarshalBSONValue(kind byte, value []byte) error {
	return readBSON(f, kind, value)
}

// UnmarshalBSONValue is as [Filter.UnmarshalBSONValue].
func (f *View) UnmarshalBSONValue(kind byte, value []byte) error { return readBSON(f, kind, value) }

func readBSON(into encoding.BinaryUnmarshaler, kind byte, value []byte) error {
	data, err := stored.ParseBSON(kind, value)
	if data == nil {
		return err
	}
	if err := checkNotNil(into); err != nil {
		return err
	}
	return into.UnmarshalBinary(data)
}
