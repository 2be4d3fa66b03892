package stored

import (
	"bytes"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math/bits"
	"strings"
	"unsafe"

	"github.com/bloom/bloom/internal/errs"
	"github.com/bloom/bloom/internal/mem"
)

// TextLead is how the base64 of every stored filter starts.
const TextLead = "iUJMT"

// explainForeign says what data is, given a start that is not the magic.
func explainForeign(start []byte) error {
	if err := checkNotBitsAndBlooms(start); err != nil {
		return err
	}
	what := "text, not a filter"
	switch {
	case bytes.HasPrefix(start, []byte("\x1f\x8b")):
		return errs.Corrupt("it is gzip data; decompress it first")
	case bytes.HasPrefix(bytes.TrimLeft(start, "\" \t\r\n"), []byte(TextLead)):
		return errs.Corrupt("it is a filter as text; UnmarshalText reads that, or UnmarshalJSON if it is in quotes")
	case bytes.ContainsFunc(start, isControl):
		what = "not a filter"
	}
	return errs.Corrupt("it is %s: it starts with %q, where a filter has %q", what, start[:min(len(start), len(Magic))], Magic)
}

func isControl(r rune) bool { return r < ' ' && r != '\t' && r != '\n' && r != '\r' }

// CheckNotOurs returns an error if b starts as a filter of this module does, as bytes
// or as text. For an intact header that is ErrIncompatible, with the package that reads it.
func CheckNotOurs(b []byte) error {
	const headerDigits = (HeaderBytes + 2) / 3 * 4
	if text := bytes.TrimLeft(b[:min(len(b), 2*headerDigits)], "\ufeff\" \t\r\n"); bytes.HasPrefix(text, []byte(TextLead)) {
		b = make([]byte, HeaderBytes)
		n, _ := readFull(base64.NewDecoder(base64.StdEncoding, &digits{text: text, escapes: true}), b) // CheckFrame reports a short one
		b = b[:n]
	}
	if !bytes.HasPrefix(b, []byte(Magic)) {
		return nil
	}
	kind := KindPlain
	if len(b) >= HeaderBytes {
		if found := Kind(le.Uint16(b[AtKind:])); kinds[found].name != "" {
			kind = found
		}
	}
	if err := CheckFrame(b, kind); err != nil {
		return err
	}
	return fmt.Errorf("%w: the data holds a %s, not a filter of bits-and-blooms; %s", errs.ErrIncompatible, kinds[kind].name, kinds[kind].reader)
}

// checkNotBitsAndBlooms returns an error if b starts as a filter of
// github.com/bits-and-blooms/bloom does, which is where many users come from.
func checkNotBitsAndBlooms(b []byte) error {
	if len(b) >= ClassicHeaderBytes && ClassicHeaderIn(b).InRange() || isTheirJSON(b) {
		return errs.Corrupt("it is a filter of bits-and-blooms/bloom, whose bits cannot be converted; " +
			"package classic reads it, as docs/moving.md shows")
	}
	return nil
}

// The binary form of bits-and-blooms is a header of three words, and then the words of a bit set.
const (
	ClassicHeaderBytes = 24
	// ClassicMaxBits is 32 TiB, which is beyond any real filter.
	ClassicMaxBits = 1 << 48
	// ClassicMaxK bounds the time of a lookup. The smallest rate in a float64 needs 1,074.
	ClassicMaxK = 2048
)

// A ClassicHeader is the start of a filter of bits-and-blooms.
type ClassicHeader struct {
	M, K   uint64 // a key sets K of the first M bits
	Length uint64 // of the bit set, which is M unless the filter was made from words
	Little bool   // the length and the words are little-endian; M and K never are
}

// ClassicHeaderIn reads the first ClassicHeaderBytes of b.
//
// A switch in the writer's process sets the byte order of the bit set, and nothing
// records it. Read the wrong way round, a length is out of range or far from M. The
// few that read the same both ways get the default, which is big-endian.
func ClassicHeaderIn(b []byte) ClassicHeader {
	m, k, length := binary.BigEndian.Uint64(b), binary.BigEndian.Uint64(b[8:]), binary.BigEndian.Uint64(b[16:])
	if length != m {
		distance := func(length uint64) uint64 { return max(length, m) - min(length, m) }
		if other := bits.ReverseBytes64(length); other <= ClassicMaxBits && (length > ClassicMaxBits || distance(other) < distance(length)) {
			return ClassicHeader{m, k, other, true}
		}
	}
	return ClassicHeader{m, k, length, false}
}

// InRange reports whether each number is within its limits.
func (h ClassicHeader) InRange() bool {
	return h.M-1 < ClassicMaxBits && h.K-1 < ClassicMaxK && h.Length <= ClassicMaxBits
}

// Size returns the length of the binary form, for a header that is in range.
func (h ClassicHeader) Size() uint64 { return ClassicHeaderBytes + (h.Length+63)/64*8 }

// Start reads the next n bytes, or fewer if the input ends before.
func (r *Reader) Start(n int) ([]byte, error) {
	b, before := make([]byte, n), r.read
	if err := r.fill(b); err != nil && !IsEnd(r.stopped) {
		return nil, err
	}
	return b[:r.read-before], nil
}

// Rest returns all size bytes of a foreign filter, whose start has been read. As in
// CacheLines, the size is only a claim until an eighth has arrived, unless it is vouched for.
func (r *Reader) Rest(start []byte, size uint64, vouched bool) ([]byte, error) {
	parts := [][]byte{start}
	if !vouched && size > 8*earlyBytes {
		early, err := r.readEighth(size)
		if err != nil {
			return nil, err
		}
		parts = append(parts, early...)
	}
	base, err := mem.CacheLines((size + mem.CacheLineBytes - 1) / mem.CacheLineBytes)
	if err != nil {
		return nil, errs.TooLarge(err)
	}
	all := unsafe.Slice((*byte)(base), size)
	rest := all
	for _, part := range parts {
		rest = rest[copy(rest, part):]
	}
	return all, r.fill(rest)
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
		case name == `"b"` && startsWithLength(value):
			return isObject
		}
	}
	return isObject && numbers == 2
}

// startsWithLength looks for the high bytes of a bit set's length, in either byte order.
func startsWithLength(quoted string) bool {
	return strings.HasPrefix(quoted, `"AAAA`) || len(quoted) > 11 && quoted[0] == '"' && quoted[7:11] == "AAAA"
}
