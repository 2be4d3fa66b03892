package lines

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"
)

// MaxLine is the most bytes in a line or a CSV record, as UTF-8 and without its line end.
const MaxLine = 4 << 20

// blockBytes is one read. The text, the keys and the answers of a batch stay in the L2 cache.
const blockBytes = 128 << 10

var (
	errTooLong = fmt.Errorf("it is longer than the limit of %d MiB", MaxLine>>20)
	errBinary  = errors.New("it has a NUL byte, so this is binary data and not text")
)

// A Reader cuts one list into batches. It must come from [NewReader], is for one
// goroutine at a time, and must not be copied.
type Reader struct {
	format Format
	from   io.Reader
	text   io.Reader // nil until the encoding is known
	err    error     // comes after the records before it

	rest    []byte // the start of a record whose end has not arrived
	line    int    // the number of the line at which rest starts
	started bool   // there was a record
	// A record that ends in CR is passed on without waiting to see whether an LF follows.
	afterCR, recordAtCR bool

	block block
}

// A block is the text that is being cut, and what is known of all of it. That saves
// looking at each line for what is rare.
type block struct {
	text            []byte
	cr, lf          int // the next of each, or len(text)
	nul             int // the first, or len(text)
	valid, hasSpace bool
}

// NewReader returns a Reader of the list in from. It reads nothing yet.
func NewReader(from io.Reader, format Format) *Reader {
	return &Reader{format: format, from: from, line: 1}
}

// Next fills b with the records that have arrived, and waits only if there is none. At the end
// of the list it returns [io.EOF]. Any other error names the line, and comes after the
// records before that line. A line that an error has cut short is never passed on.
func (r *Reader) Next(b *Batch) error {
	b.Keys, b.records, b.changed, b.lateLF = b.Keys[:0], b.records[:0], b.changed[:0], false
	b.text = append(b.text[:0], r.rest...)
	for r.err == nil {
		err := r.read(b)
		used, flaw := r.cut(b)
		switch atEnd := errors.Is(err, io.EOF); {
		case flaw != nil:
			r.fail(flaw)
		case err != nil && !atEnd:
			r.fail(err)
		case used < len(b.text) && r.format.Syntax == CSV && (atEnd || len(b.text)-used > MaxLine) && bytes.ContainsAny(b.text[used:], "\r\n"):
			r.fail(fmt.Errorf("a quote is not closed, before the end of the list or the limit of %d MiB", MaxLine>>20))
		case len(b.text)-used > MaxLine:
			r.fail(errTooLong)
		case atEnd:
			r.err = io.EOF
		}
		if b.Len() > 0 || b.lateLF {
			r.rest = append(r.rest[:0], b.text[used:]...)
			return nil
		}
		if used > 0 {
			b.text = b.text[:copy(b.text, b.text[used:])]
		}
	}
	return r.err
}

func (r *Reader) fail(cause error) { r.err = fmt.Errorf("line %d: %w", r.line, cause) }

// read appends to b.text until a line ends, a NUL comes or the limit is passed. It ends the last line of the list.
func (r *Reader) read(b *Batch) (err error) {
	if r.text == nil {
		if r.text, err = decode(r.from, 0); err != nil {
			return err
		}
	}
	for {
		old := len(b.text)
		b.text = slices.Grow(b.text, blockBytes)
		n, err := r.text.Read(b.text[old : old+blockBytes])
		b.text = b.text[:old+n]
		if errors.Is(err, io.EOF) && len(b.text) > 0 && !isLineEnd(b.text[len(b.text)-1]) {
			b.text = append(b.text, '\n')
		}
		if err != nil || len(b.text) > MaxLine || bytes.ContainsAny(b.text[old:], "\n\r\x00") {
			return err
		}
	}
}

func isLineEnd(c byte) bool { return c == '\n' || c == '\r' }

// cut adds the whole records of b.text to b, and returns the bytes that they take.
func (r *Reader) cut(b *Batch) (used int, err error) {
	text := b.text
	if len(text) == 0 {
		return 0, nil
	}
	r.survey(text)
	if r.afterCR && text[0] == '\n' {
		used, b.lateLF = 1, r.recordAtCR
	}
	for used < len(text) {
		start := used
		if text[start] == byteOrderMark[0] && bytes.HasPrefix(text[start:], []byte(byteOrderMark)) {
			start += len(byteOrderMark) // files that were joined have one at the start of each
		}
		end, isRecord, err := r.takeKeys(b, start)
		if err != nil {
			return used, err
		}
		if end == len(text) {
			break
		}
		if used = end + 1; text[end] == '\r' {
			used += restOfCRLF(text[used:])
		}
		if r.line++; isRecord {
			b.addRecord(start, used)
			r.started = true
		}
	}
	r.afterCR = used == len(text) && text[used-1] == '\r'
	r.recordAtCR = b.Len() > 0 && int(b.records[b.Len()-1].end) == used
	return used, nil
}

// restOfCRLF measures what follows a CR. A CRLF that was converted twice has two.
func restOfCRLF(after []byte) int {
	switch {
	case len(after) > 0 && after[0] == '\n':
		return 1
	case len(after) > 1 && after[0] == '\r' && after[1] == '\n':
		return 2
	}
	return 0
}

func (r *Reader) survey(text []byte) {
	r.block = block{text: text, cr: -1, lf: -1, nul: len(text), valid: true}
	if r.format.Syntax != Verbatim {
		r.block.nul = r.block.find(0, 0)
	}
	if r.format.NotUTF8 != nil {
		r.block.valid = utf8.Valid(text)
	}
	if r.format.Syntax == Unstated {
		r.block.hasSpace = bytes.IndexByte(text, ' ') >= 0 || bytes.IndexByte(text, '\t') >= 0
	}
}

// find returns the place of the first c at or after from, or the end of the block.
func (k *block) find(c byte, from int) int {
	if i := bytes.IndexByte(k.text[from:], c); i >= 0 {
		return from + i
	}
	return len(k.text)
}

// lineEnd is find for CR or LF. As from never falls, no byte is searched twice.
func (k *block) lineEnd(from int) int {
	if k.cr < from {
		k.cr = k.find('\r', from)
	}
	if k.lf < from {
		k.lf = k.find('\n', from)
	}
	return min(k.cr, k.lf)
}

// arrived reports whether the record from start to end is whole, and can be one.
func (k *block) arrived(start, end int) (bool, error) {
	switch {
	case k.nul < end:
		return false, errBinary
	case end == len(k.text):
		return false, nil
	case end-start > MaxLine:
		return false, errTooLong
	}
	return true, nil
}
