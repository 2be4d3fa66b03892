// Package lines reads lists of keys, one to a line, however an editor saved them.
package lines

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"unicode/utf16"
	"unicode/utf8"
)

// Stdin is the path that stands for standard input.
const Stdin = "-"

// Each calls use with every non-empty line of a file, or of stdin, and its number. A line
// is passed on as soon as it has arrived, and is good until use returns. The text is UTF-8
// or UTF-16, with or without a byte-order mark, and its lines end in LF, CRLF or CR. Lines
// come out as UTF-8; bytes in any other encoding come out as they are.
func Each(path string, stdin io.Reader, use func(line []byte, number int) error) error {
	name, text := "standard input", stdin
	if path != Stdin {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }() // it was only read
		name, text = path, f
	}
	err := Scan(text, use)
	if named := new(os.PathError); err != nil && !errors.As(err, &named) {
		return fmt.Errorf("%s: %w", name, err)
	}
	return err
}

const byteOrderMark = "\ufeff"

// Scan is Each for any reader.
func Scan(r io.Reader, use func(line []byte, number int) error) error {
	text, err := decode(bufio.NewReaderSize(&onceReader{r: r}, sampleBytes))
	if err != nil {
		return err
	}
	s := bufio.NewScanner(text)
	s.Buffer(nil, math.MaxInt)
	s.Split(splitLines())
	for number := 1; s.Scan(); number++ {
		// Files that were joined have a mark at the start of each.
		if line := bytes.TrimPrefix(s.Bytes(), []byte(byteOrderMark)); len(line) > 0 {
			if err := use(line, number); err != nil {
				return fmt.Errorf("line %d: %w", number, err)
			}
		}
	}
	return s.Err()
}

// splitLines remembers how far it has looked, so that a very long line is searched once.
// It does not wait to see whether an LF follows a CR, but skips that when it comes.
func splitLines() bufio.SplitFunc {
	searched, afterCR := 0, false
	return func(data []byte, atEOF bool) (advance int, line []byte, err error) {
		start := 0
		if afterCR && bytes.HasPrefix(data, []byte("\n")) {
			start = 1
		}
		end := max(searched, start)
		for end < len(data) && data[end] != '\n' && data[end] != '\r' {
			end++
		}
		if searched = end; end == len(data) && (!atEOF || end == start) {
			return 0, nil, nil
		}
		searched, afterCR = 0, end < len(data) && data[end] == '\r'
		return min(end+1, len(data)), data[start:end], nil
	}
}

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

// decode returns the text as UTF-8.
func decode(r *bufio.Reader) (io.Reader, error) {
	start, err := sample(r)
	if err != nil {
		return nil, err
	}
	has := func(prefix string) bool { return bytes.HasPrefix(start, []byte(prefix)) }
	switch {
	case has("\xff\xfe\x00\x00"), has("\x00\x00\xfe\xff"):
		return nil, errors.New("it is UTF-32; save it as UTF-8 or UTF-16")
	case has("\x1f\x8b"):
		return nil, errors.New("it is gzip data; decompress it first")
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
