package lines

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/bloom/bloom/internal/stored"
)

const byteOrderMark = "\ufeff"

const sampleBytes = 16 << 10

// sample returns the start of the text: all that has arrived, once that holds a line. To
// wait for more would keep someone who types a line from getting an answer.
func sample(r *bufio.Reader) ([]byte, error) {
	for {
		_, err := r.Peek(min(r.Buffered()+1, sampleBytes))
		start, _ := r.Peek(r.Buffered())
		switch {
		case errors.Is(err, io.EOF):
			return start, nil
		case err != nil, len(start) == sampleBytes, holdsLine(start):
			return start, err
		}
	}
}

// holdsLine is false for line ends alone, and for half of one in UTF-16.
func holdsLine(start []byte) bool {
	halfUnit := len(start)%2 == 1 && bytes.IndexByte(start, 0) >= 0
	return !halfUnit && bytes.ContainsAny(bytes.TrimLeft(start, "\r\n\x00"), "\r\n")
}

// foreign has the starts of files that are taken for lists by mistake.
var foreign = []struct{ start, cause string }{
	{"\xff\xfe\x00\x00", "it is UTF-32; save it as UTF-8 or UTF-16"},
	{"\x00\x00\xfe\xff", "it is UTF-32; save it as UTF-8 or UTF-16"},
	{"PK\x03\x04", "it is a zip archive or a spreadsheet, not text; unpack it, or export it as CSV"},
	{"PK\x05\x06", "it is an empty zip archive, not text"},
	{"\xd0\xcf\x11\xe0", "it is a binary spreadsheet or document, not text; export it as CSV"},
	{"\xfd7zXZ", "it is xz data, not text; decompress it first"},
	{"\x28\xb5\x2f\xfd", "it is zstd data, not text; decompress it first"},
	{"BZh91AY&SY", "it is bzip2 data, not text; decompress it first"},
	{"7z\xbc\xaf", "it is a 7-Zip archive, not text; unpack it first"},
	{"%PDF-1.", "it is a PDF, which is binary and not text"},
	{stored.Magic, "it is a stored filter, which is binary and not a list"},
}

// mostLayers allows for a gzip file that a server has compressed once more.
const mostLayers = 2

// decode returns the text as UTF-8. It has been through some layers of gzip already.
func decode(from io.Reader, layers int) (io.Reader, error) {
	r := bufio.NewReaderSize(&onceReader{r: from}, sampleBytes)
	start, err := sample(r)
	if err != nil && !holdsLine(start) { // else the error comes again, after those lines
		return nil, err
	}
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	for _, kind := range foreign {
		if has(kind.start) {
			return nil, errors.New(kind.cause)
		}
	}
	switch {
	case has(GzipMagic):
		if layers == mostLayers {
			return nil, fmt.Errorf("it is gzip data more than %d layers deep; decompress it first", mostLayers)
		}
		return decode(Gunzip(r), layers+1)
	case has("\xff\xfe"), !has("\xfe\xff") && looksUTF16(start, binary.LittleEndian):
		return &utf16Reader{r: r, order: binary.LittleEndian}, nil
	case has("\xfe\xff"), looksUTF16(start, binary.BigEndian):
		return &utf16Reader{r: r, order: binary.BigEndian}, nil
	}
	return r, nil
}

// looksUTF16 knows UTF-16 without a mark by the zero high bytes of its ASCII: most
// of its units are ASCII, or else its zero bytes are, and its lines end in some.
func looksUTF16(start []byte, order binary.ByteOrder) bool {
	var ascii, lineEnds int
	for i := 0; i+1 < len(start); i += 2 {
		unit := order.Uint16(start[i:])
		if 0 < unit && unit < utf8.RuneSelf {
			ascii++
		}
		if unit == '\n' || unit == '\r' {
			lineEnds++
		}
	}
	return ascii > len(start)/4 || lineEnds > 0 && 2*ascii > bytes.Count(start, []byte{0}) &&
		2*lineEnds > bytes.Count(start, []byte{'\n'})
}

// A onceReader keeps to its first end. A terminal would have the user type another.
type onceReader struct {
	r   io.Reader
	err error
}

func (o *onceReader) Read(p []byte) (n int, err error) {
	if o.err == nil {
		n, o.err = o.r.Read(p)
	}
	return n, o.err
}

type utf16Reader struct {
	r       *bufio.Reader
	order   binary.ByteOrder
	unit    [2]byte
	decoded []byte
	err     error
}

func (u *utf16Reader) Read(p []byte) (int, error) {
	for u.err == nil && len(u.decoded) < len(p) && (len(u.decoded) == 0 || u.r.Buffered() > 0) {
		var r rune
		if r, u.err = u.readRune(); u.err == nil {
			u.decoded = utf8.AppendRune(u.decoded, r)
		}
	}
	n := copy(p, u.decoded)
	u.decoded = u.decoded[:copy(u.decoded, u.decoded[n:])]
	if n > 0 {
		return n, nil
	}
	return 0, u.err
}

var errBrokenUTF16 = errors.New("it is UTF-16 with a broken or cut-off character")

func (u *utf16Reader) readRune() (rune, error) {
	r, err := u.readUnit()
	if err != nil || !utf16.IsSurrogate(r) {
		return r, err
	}
	low, err := u.readUnit()
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	if r = utf16.DecodeRune(r, low); r == utf8.RuneError {
		return 0, errBrokenUTF16
	}
	return r, nil
}

func (u *utf16Reader) readUnit() (rune, error) {
	switch _, err := io.ReadFull(u.r, u.unit[:]); {
	case errors.Is(err, io.ErrUnexpectedEOF):
		return 0, errBrokenUTF16
	case err != nil:
		return 0, err
	}
	return rune(u.order.Uint16(u.unit[:])), nil
}
