package classic

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
	"github.com/bloom/bloom/internal/stored"
)

// The JSON form is {"m":…,"k":…,"b":"…"}, where b is the base64 of all that follows m and k in the binary form.
const atBitSet = 16

// UnmarshalJSON is ReadFrom for the JSON form, in either alphabet of base64. As is the
// rule in JSON, null changes nothing. Anything else that lacks m, k or b is
// [bloom.ErrCorrupt], although the old library takes it for a filter without bits.
func (v *View) UnmarshalJSON(data []byte) error {
	if string(bytes.Trim(data, jsonSpace)) == "null" {
		return nil
	}
	return v.take(decodeJSON(data))
}

// MarshalJSON returns the JSON form. It keeps the byte order and the alphabet of base64
// that were read, so a program that could read the filter before still can. A zero View is null.
func (v View) MarshalJSON() ([]byte, error) {
	if v.filter == nil {
		return []byte("null"), nil
	}
	f := v.filter
	f.mustBeOpen()
	defer f.whole.File().BeginPass().End()
	const end = `"}`
	start, bitSet := fmt.Sprintf(`{"m":%d,"k":%d,"b":"`, f.m, f.k), f.whole.Data[atBitSet:]
	size := uint64(len(start)+len(end)) + (uint64(len(bitSet))+2)/3*4
	if err := mem.Check(size); err != nil {
		return nil, errs.TooLarge(err)
	}
	encoding := base64.URLEncoding
	if f.alphabet == standard {
		encoding = base64.StdEncoding
	}
	return append(encoding.AppendEncode(append(make([]byte, 0, size), start...), bitSet), end...), nil
}

const jsonSpace = " \t\r\n"

// trimJSON skips what may come before a value: an editor's byte-order mark, and space.
func trimJSON(data []byte) []byte {
	return bytes.TrimLeft(bytes.TrimPrefix(data, []byte("\ufeff")), jsonSpace)
}

func isJSONObject(data []byte) bool {
	data = trimJSON(data)
	return bytes.HasPrefix(data, []byte("{")) && !bytes.HasPrefix(data, []byte("{\x00"))
}

// A rawValue is a json.RawMessage that copies nothing. json.Unmarshal hands it a part of its input.
type rawValue []byte

func (r *rawValue) UnmarshalJSON(data []byte) error {
	*r = data
	return nil
}

func decodeJSON(data []byte) (*filter, error) {
	start, text, err := fieldsOf(data)
	if err != nil {
		return nil, err
	}
	digits := &digitReader{text: text}
	bitSet := base64.NewDecoder(base64.StdEncoding.Strict(), digits)
	whole, err := readBitSet(io.MultiReader(bytes.NewReader(start), bitSet), uint64(len(start)+len(text)/4*3))
	switch damaged := base64.CorruptInputError(0); {
	case digits.err != nil:
		return nil, digits.err
	case errors.As(err, &damaged), errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errs.Corrupt("its b is not whole base64: the end or the padding is damaged")
	case err != nil:
		return nil, err
	}
	f, err := filterOf(stored.Whole{Data: whole})
	if err == nil {
		f.alphabet = digits.alphabet
	}
	return f, err
}

// fieldsOf returns m and k as the binary form has them, and what is between the quotes of b.
func fieldsOf(data []byte) (start, text []byte, err error) {
	switch data = trimJSON(data); {
	case len(data) == 0:
		return nil, nil, errs.Corrupt("it is empty")
	case data[0] == 0:
		return nil, nil, errs.Corrupt("it is not JSON; UnmarshalBinary and NewView read the binary form")
	case !isJSONObject(data):
		return nil, nil, explain(data)
	}
	var fields struct{ M, K, B rawValue }
	short, cut := cutDigits(data)
	if err := json.Unmarshal(short, &fields); err != nil {
		return nil, nil, errs.Corrupt("its JSON is cut short or damaged: %v", err)
	}
	if fields.M == nil || fields.K == nil || fields.B == nil {
		return nil, nil, errs.Corrupt("a filter of bits-and-blooms in JSON has the fields m, k and b, and this is %.32q", data)
	}
	for i, field := range []rawValue{fields.M, fields.K} {
		const enough = 32 // to show, and to fail on
		number, err := strconv.ParseUint(string(field[:min(len(field), enough)]), 10, 64)
		if err != nil {
			return nil, nil, errs.Corrupt("its %c is %.32s, not a whole number of 64 bits", "mk"[i], field)
		}
		start = binary.BigEndian.AppendUint64(start, number)
	}
	if fields.B[0] != '"' {
		return nil, nil, errs.Corrupt("it has no bits: its b is %.32s, not a string", fields.B)
	}
	if cut != nil {
		return start, cut, nil
	}
	return start, fields.B[1 : len(fields.B)-1], nil
}

// cutDigits takes the digits of b out of JSON that is laid out as the old library writes it, since
// encoding/json would take most of the time to pass over them. Any other JSON it returns whole.
func cutDigits(data []byte) (short, digits []byte) {
	const name, end, longestStart = `,"b":"`, `"}`, 64
	at := bytes.Index(data[:min(len(data), longestStart)], []byte(name))
	if at < 0 {
		return data, nil
	}
	start := data[:at+len(name)]
	digits, ok := bytes.CutSuffix(bytes.TrimRight(data[len(start):], jsonSpace), []byte(end))
	if !ok || slices.ContainsFunc(digits, func(c byte) bool { return digitOf[c] == 0 }) {
		return data, nil
	}
	return slices.Concat(start, []byte(end)), digits
}

// readBitSet returns the binary form, which is all that r holds. That is known to be at most limit bytes.
func readBitSet(r io.Reader, limit uint64) ([]byte, error) {
	from := stored.NewStreamReader(r)
	start, err := from.Start(headerBytes)
	if err != nil {
		return nil, err
	}
	if len(start) < headerBytes {
		return nil, errs.Corrupt("cut short: its b has %d bytes, and the length of a bit set takes 8", len(start)-atBitSet)
	}
	h := stored.ClassicHeaderIn(start)
	if err := checkRange(h); err != nil {
		return nil, err
	}
	if h.Size() > limit {
		return nil, errs.Corrupt("cut short: its b has at most %d bytes, and needs %d", limit-atBitSet, h.Size()-atBitSet)
	}
	data, err := from.Rest(start, h.Size(), true)
	if err != nil {
		return nil, err
	}
	return data, stored.CheckEnd(r)
}
