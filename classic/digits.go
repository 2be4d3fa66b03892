package classic

import (
	"bytes"
	"io"
	"strconv"

	"github.com/bloom/bloom/internal/errs"
)

// An alphabet is one of the two of base64, which differ in their last two digits. The old
// library writes that for URLs, unless a switch in the process asks for the standard one.
type alphabet uint8

const (
	either alphabet = iota // no digit has told them apart
	forURLs
	standard
	mixed // forURLs | standard
)

// digitOf gives each character of either alphabet as the standard one has it, and 0 for any other.
var digitOf, alphabetOf = func() (digits [256]byte, alphabets [256]alphabet) {
	for _, c := range []byte("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/=") {
		digits[c] = c
	}
	digits['-'], digits['_'] = '+', '/'
	alphabets['-'], alphabets['_'], alphabets['+'], alphabets['/'] = forURLs, forURLs, standard, standard
	return digits, alphabets
}()

// A digitReader reads the inside of a valid JSON string as standard base64. It undoes
// escapes, since other encoders write \/ and \u003d, and skips line breaks.
type digitReader struct {
	text     []byte
	at       int
	alphabet alphabet
	padded   bool
	err      error
}

func (d *digitReader) Read(p []byte) (n int, err error) {
	text, at, seen := d.text, d.at, d.alphabet
	for n < len(p) && at < len(text) && d.err == nil {
		c, width := text[at], 1
		if c == '\\' {
			c, width = unescape(text[at:])
		}
		switch {
		case digitOf[c] != 0:
			p[n], seen = digitOf[c], seen|alphabetOf[c]
			n++
		case c != '\n' && c != '\r':
			d.err = errs.Corrupt("its b is not base64: it has %q at byte %d", text[at:at+width], at)
		}
		at += width
	}
	d.at, d.alphabet = at, seen
	digits := bytes.TrimRight(p[:n], "=")
	switch {
	case d.err != nil:
	case seen == mixed:
		d.err = errs.Corrupt("its b mixes the two alphabets of base64: it has - or _, and also + or /")
	case d.padded && len(digits) > 0, bytes.IndexByte(digits, '=') >= 0: // a streaming decoder misses some of these
		d.err = errs.Corrupt("its b goes on after the padding that ends base64")
	case at == len(text):
		return n, io.EOF
	}
	d.padded = d.padded || len(digits) < n
	return n, d.err
}

// unescape returns the character that text starts with, or 0 if base64 has no use for it.
func unescape(text []byte) (c byte, width int) {
	switch text[1] {
	case '/':
		return '/', 2
	case 'n', 'r':
		return '\n', 2
	case 'u':
		if code, err := strconv.ParseUint(string(text[2:6]), 16, 8); err == nil {
			return byte(code), 6
		}
		return 0, 6
	}
	return 0, 2
}
