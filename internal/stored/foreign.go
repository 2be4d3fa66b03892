package stored

import (
	"bytes"
	"encoding/binary"
	"strings"

	"github.com/bloom/bloom/internal/errs"
)

// textLead is how the base64 of every stored filter starts.
const textLead = "iUJMT"

// explainForeign says what data is, given a start that is not the magic.
func explainForeign(start []byte) error {
	if err := checkNotBitsAndBlooms(start); err != nil {
		return err
	}
	what := "text, not a filter"
	switch {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return errs.Corrupt("it is gzip data; decompress it first")
	case bytes.HasPrefix(bytes.TrimLeft(start, "\" \t\r\n"), []byte(textLead)):
		return errs.Corrupt("it is a filter as text; UnmarshalText reads that, or UnmarshalJSON if it is in quotes")
	case bytes.ContainsFunc(start, isControl):
		what = "not a filter"
	}
	return errs.Corrupt("it is %s: it starts with %q, where a filter has %q", what, start[:min(len(start), len(Magic))], Magic)
}

func isControl(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' }

// checkNotBitsAndBlooms returns an error if b starts as a filter of
// github.com/bits-and-blooms/bloom does, which is where many users come from.
func checkNotBitsAndBlooms(b []byte) error {
	if isTheirBinary(b) || isTheirJSON(b) {
		return errs.Corrupt("it is a filter of bits-and-blooms/bloom, whose bits cannot be converted; " +
			"filters are rebuilt from their keys, as docs/moving.md shows")
	}
	return nil
}

// isTheirBinary looks for three big-endian words: the bits m, the hashes k, and the
// length of the bit set. That is m, or whole words if the filter was made from words.
func isTheirBinary(b []byte) bool {
	if len(b) < 24 {
		return false
	}
	const mostBits, mostHashes = 1 << 48, 1 << 16 // beyond any real filter
	m, k := binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:])
	fits := func(length uint64) bool { return length == m || length%64 == 0 && m < length && length < mostBits }
	// Their bit set has a switch for the other byte order.
	return m-1 < mostBits && k-1 < mostHashes && (fits(binary.BigEndian.Uint64(b[16:])) || fits(le.Uint64(b[16:])))
}

// isTheirJSON looks for {"m":…,"k":…,"b":"…"}, which a database may have indented and sorted.
func isTheirJSON(b []byte) bool {
	const enough = 256
	text := strings.Join(strings.Fields(string(b[:min(len(b), enough)])), "")
	text, isObject := strings.CutPrefix(strings.TrimPrefix(text, "\ufeff"), "{")
	numbers := 0
	for _, field := range strings.Split(text, ",") {
		switch name, value, _ := strings.Cut(field, ":"); {
		case name == `"m"` || name == `"k"`:
			numbers++
		case name == `"b"` && strings.HasPrefix(value, `"AAAA`): // the high bytes of the length
			return isObject
		}
	}
	return isObject && numbers == 2
}
