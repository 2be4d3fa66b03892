package stored

import (
	"bytes"
	"encoding/base64"
	"io"
	"slices"
	"strconv"
	"unicode"
	"unicode/utf8"

	"github.com/bloom/bloom/internal/errs"
)

// ParseText returns a Reader of the filter whose base64 is text, or nil if text is
// empty. White space is skipped. The text is not copied.
func ParseText(text []byte) (*Reader, error) {
	if bytes.HasPrefix(text, []byte(Magic)) {
		return nil, errs.Corrupt("it is a filter as bytes, not as text; UnmarshalBinary reads that")
	}
	if err := checkNotBitsAndBlooms(text); err != nil {
		return nil, err
	}
	if isUTF16(text) {
		return nil, errs.Corrupt("it is UTF-16; a filter as text is ASCII, so save it as UTF-8")
	}
	return digits{text: text}.reader()
}

// isUTF16 looks for a byte-order mark, or for the start of a filter in either byte order.
func isUTF16(text []byte) bool {
	return slices.ContainsFunc([]string{"\xff\xfe", "\xfe\xff", "i\x00U\x00", "\x00i\x00U"}, func(lead string) bool {
		return bytes.HasPrefix(text, []byte(lead))
	})
}

// ParseJSON is ParseText for a JSON string. It returns nil for null and {} too.
func ParseJSON(data []byte) (*Reader, error) {
	const space = " \t\r\n"
	data = bytes.Trim(data, space)
	if inside, ok := between(data, '"', '"'); ok {
		return digits{text: inside, escapes: true}.reader()
	}
	inside, isObject := between(data, '{', '}')
	if string(data) == "null" || isObject && len(bytes.Trim(inside, space)) == 0 {
		return nil, nil
	}
	if err := checkNotBitsAndBlooms(data); err != nil {
		return nil, err
	}
	hint := ""
	if isObject {
		hint = "; a struct that embeds a filter is read as that filter, so give the field a name"
	}
	return nil, errs.Corrupt("a filter in JSON is a string, and this is %.24q%s", data, hint)
}

func between(b []byte, first, last byte) (inside []byte, ok bool) {
	if len(b) < 2 || b[0] != first || b[len(b)-1] != last {
		return nil, false
	}
	return b[1 : len(b)-1], true
}

// A digits is an io.Reader of the characters of base64 in a text, from an offset on.
type digits struct {
	text    []byte
	at      int
	escapes bool // as in a JSON string, where some encoders write \/ and \u002B
}

var isDigit = func() (table [256]bool) {
	for _, c := range []byte("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=") {
		table[c] = true
	}
	return table
}()

func (d *digits) Read(p []byte) (n int, err error) {
	for n < len(p) {
		rest := d.text[d.at:]
		if len(rest) == 0 {
			return n, io.EOF
		}
		plain := 0
		for most := min(len(rest), len(p)-n); plain < most && isDigit[rest[plain]]; {
			plain++
		}
		if plain > 0 {
			n, d.at = n+copy(p[n:], rest[:plain]), d.at+plain
			continue
		}
		c, width := d.firstOf(rest)
		switch {
		case c < utf8.RuneSelf && isDigit[c]:
			p[n] = byte(c)
			n++
		case !unicode.IsSpace(c) && c != '\ufeff':
			return n, errs.Corrupt("it is not a filter as text: %q at byte %d is not standard base64", rest[:width], d.at)
		}
		d.at += width
	}
	return n, nil
}

// firstOf returns the first character of b, and the bytes that it takes.
func (d *digits) firstOf(b []byte) (c rune, width int) {
	if d.escapes && b[0] == '\\' && len(b) > 1 {
		if i := bytes.IndexByte([]byte("/fnrt"), b[1]); i >= 0 {
			return rune("/\f\n\r\t"[i]), 2
		}
		if b[1] == 'u' && len(b) >= 6 {
			if code, err := strconv.ParseUint(string(b[2:6]), 16, 16); err == nil {
				return rune(code), 6
			}
		}
	}
	return utf8.DecodeRune(b)
}

// reader goes over the text once before it decodes it. Knowing the length, the Reader
// allocates the filter and nothing more, and has the errors of one that reads bytes.
func (d digits) reader() (*Reader, error) {
	var count counter
	first := d
	if _, err := io.CopyBuffer(&count, &first, make([]byte, 1<<10)); err != nil || count.digits+count.padding == 0 {
		return nil, err
	}
	if count.padding != -count.digits&3 || count.padding == 3 {
		return nil, errs.Corrupt("cut short or damaged: %d characters and %d of padding are not whole base64", count.digits, count.padding)
	}
	// Strict refuses bits after the last byte, so that no character can change unnoticed.
	if _, err := base64.StdEncoding.Strict().DecodeString(string(count.last[:])); err != nil {
		return nil, errs.Corrupt("its base64 has a damaged end, %q", count.last)
	}
	return NewWholeReader(base64.NewDecoder(base64.StdEncoding, &d), count.digits*3/4), nil
}

// A counter is an io.Writer that measures base64.
type counter struct {
	digits, padding int64
	last            [4]byte
}

func (c *counter) Write(p []byte) (int, error) {
	digits := bytes.TrimRight(p, "=")
	if c.padding > 0 && len(digits) > 0 || bytes.IndexByte(digits, '=') >= 0 {
		return 0, errs.Corrupt("text is left over after the padding that ends its base64")
	}
	c.digits, c.padding = c.digits+int64(len(digits)), c.padding+int64(len(p)-len(digits))
	tail := p[max(0, len(p)-len(c.last)):]
	copy(c.last[copy(c.last[:], c.last[len(tail):]):], tail)
	return len(p), nil
}
