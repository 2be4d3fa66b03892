package stored

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"io"
	"math"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
)

// An Output is a filter that is about to be stored: Write gives exactly Size bytes. The zero
// Output is a zero filter. Its methods are the forms that encoders ask for, and none holds
// the bytes twice. Their errors are ErrTooLarge and those of Write.
type Output struct {
	Size  uint64
	Write func(io.Writer) (int64, error)
}

// Output returns the bytes as they are.
func (w Whole) Output() Output { return Output{uint64(len(w.Data)), w.WriteTo} }

// Append appends the bytes to dst. The Output must not be zero.
func (o Output) Append(dst []byte) ([]byte, error) {
	dst, err := mem.Grow(dst, o.Size)
	if err != nil {
		return dst, errs.TooLarge(err)
	}
	buffer := mem.Buffer(dst)
	_, err = o.Write(&buffer)
	return buffer, err
}

// Text returns the standard base64 of the bytes, which is empty for a zero filter.
func (o Output) Text() ([]byte, error) { return o.textBetween("") }

// JSON returns Text in quotes.
func (o Output) JSON() ([]byte, error) { return o.textBetween(`"`) }

func (o Output) textBetween(quote string) ([]byte, error) {
	if o.Size == 0 {
		return []byte(quote + quote), nil
	}
	text, err := Output{(o.Size+2)/3*4 + uint64(len(quote)), func(text io.Writer) (int64, error) {
		encoder := base64.NewEncoder(base64.StdEncoding, text)
		n, err := o.Write(encoder)
		return n, cmp.Or(err, encoder.Close())
	}}.Append([]byte(quote))
	if err != nil {
		return nil, err
	}
	return append(text, quote...), nil
}

// The types of value in BSON, and the length and the subtype that start a binary one (bsonspec.org).
const (
	bsonDocument = 0x03
	bsonBinary   = 0x05
	bsonNull     = 0x0a

	bsonLeadBytes = 5
)

// BSON returns a binary value, or null for a zero filter.
func (o Output) BSON() (kind byte, value []byte, err error) {
	if o.Size == 0 {
		return bsonNull, nil, nil
	}
	if o.Size > math.MaxInt32-bsonLeadBytes {
		return 0, nil, fmt.Errorf("%w: the filter has %d bytes, and a value in BSON has less than 2 GiB", errs.ErrTooLarge, o.Size)
	}
	value, err = o.Append(append(le.AppendUint32(nil, uint32(o.Size)), 0))
	return bsonBinary, value, err
}

// ParseBSON returns the bytes in a binary value. They are nil if there is no filter: for null,
// and for the empty document that a filter without a method for BSON gave.
func ParseBSON(kind byte, value []byte) ([]byte, error) {
	switch {
	case kind == bsonNull, kind == bsonDocument && string(value) == "\x05\x00\x00\x00\x00":
		return nil, nil
	case kind != bsonBinary:
		return nil, errs.Corrupt("a filter in BSON is a binary value, and this has type %#02x", kind)
	case len(value) < bsonLeadBytes || uint64(le.Uint32(value)) != uint64(len(value)-bsonLeadBytes):
		return nil, errs.Corrupt("a binary value in BSON of %d bytes does not have the length that it states", len(value))
	}
	return value[bsonLeadBytes:], nil
}

// WholeOfBytes returns a copy of data, in the memory that lookups are fastest in.
func WholeOfBytes(data []byte) (Whole, error) {
	return readWhole(bytes.NewReader(data), int64(len(data)))
}

// WholeOfText returns the bytes of which text is the base64. It has no Data if text is empty.
func WholeOfText(text []byte) (Whole, error) { return wholeOf(ParseText(text)) }

// WholeOfJSON is WholeOfText for a JSON string. It has no Data for null and {} either.
func WholeOfJSON(data []byte) (Whole, error) { return wholeOf(ParseJSON(data)) }

func wholeOf(r *Reader, err error) (Whole, error) {
	if r == nil {
		return Whole{}, err
	}
	return readWhole(r.from, r.size)
}

func readWhole(from io.Reader, size int64) (Whole, error) {
	base, err := mem.CacheLines(uint64(size)/mem.CacheLineBytes + 1)
	if err != nil {
		return Whole{}, errs.TooLarge(err)
	}
	data := unsafe.Slice((*byte)(base), size)
	return Whole{Data: data}, NewWholeReader(from, size).fill(data)
}
